//! The form with which a member asks for access. A refusal offers it too, filled in.

use super::{Text, form};
use crate::{
    oversight::requests,
    web::common::{Picker, picker::Choice},
};

const USUAL_HOURS: [i64; 5] = [4, 24, 7 * 24, 30 * 24, 90 * 24];

form! {
    pub struct NewRequestForm {
        kind: Text,
        role: Text,
        permission: Text,
        at: Text,
        terms: RequestTerms,
    }
}

form! {
    /// For how long, and why.
    pub struct RequestTerms {
        hours: Text,
        reason: Text,
    }
}

impl RequestTerms {
    pub fn durations(&self) -> Picker {
        let choice = |hours: i64| Choice::new(&hours.to_string(), &requests::duration(hours));
        Picker::of(USUAL_HOURS.map(choice))
    }
}
