//! The inputs that Why? and Who can? share: what is asked about, and where.

use crate::web::common::{
    OrgContext, Picker,
    forms::{Text, form},
};

/// Both pages answer about one thing, so they refuse a question that fills in both fields.
pub const ONE_SUBJECT: &str = "Choose a permission or console access, and clear the other.";

form! {
    pub struct QuestionInputs {
        permission: Text,
        /// A console action such as `members.view`, or a managed role as `manages:technician`.
        action: Text,
        resource: Text,
    }
}

impl QuestionInputs {
    pub fn permissions(&self, ctx: &OrgContext<'_>) -> Picker {
        Picker::any_permission(ctx)
    }

    pub fn actions(&self, ctx: &OrgContext<'_>) -> Picker {
        Picker::console_access(ctx)
    }

    pub fn resources(&self, ctx: &OrgContext<'_>) -> Picker {
        Picker::any_resource(ctx)
    }
}
