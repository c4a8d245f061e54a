//! Typed forms and queries.
//!
//! A screen declares its inputs once, with [`form!`]. Its handler and its template then use the
//! struct's fields, so a misspelt input does not compile.
//!
//! ```text
//! form! {
//!     struct GroupForm {
//!         name: Text,
//!         description: Text,
//!     }
//! }
//!
//! let form: GroupForm = ctx.posted();         // in the handler
//! {{ forms::text(form.name, "Name") }}        // in the template
//! ```
//!
//! Inputs keep what was typed, even if it is wrong, so that a refused form comes back as it was
//! sent. [`Form`] adds what every page needs around them, such as the token and the errors.

pub mod access_request;
pub mod assignment;
pub mod dates;
mod fields;
mod inputs;
mod shown;
pub mod values;

pub use dates::{DateInput, DateRange};
pub use fields::Fields;
pub use inputs::{Checkbox, Keyed, List, Password, Section, Text};
pub use shown::{Form, FormMeta};

/// One input, or a struct of them.
pub trait FormData {
    /// Reads the input called `name`. A struct's inputs have names of their own, so it ignores
    /// that.
    fn read(name: &str, fields: &Fields) -> Self;

    /// The opposite of [`Self::read`].
    fn write(&self, fields: &mut Fields);

    /// Takes a problem if it is about this input, and returns the id of the element that shows it.
    fn attach(&mut self, _field: &str, _message: &str) -> Option<String> {
        None
    }
}

/// For a form that has only its button.
impl FormData for () {
    fn read(_: &str, _: &Fields) -> Self {}

    fn write(&self, _: &mut Fields) {}
}

/// `path`, with the inputs that are not empty as its query.
pub fn url(path: &str, query: &impl FormData) -> String {
    let mut fields = Fields::default();
    query.write(&mut fields);
    fields.url(path)
}

/// The names and values of the inputs that are not empty, such as for hidden inputs.
pub fn pairs(inputs: &impl FormData) -> Vec<(String, String)> {
    let mut fields = Fields::default();
    inputs.write(&mut fields);
    fields
        .pairs()
        .map(|(name, value)| (name.into(), value.into()))
        .collect()
}

/// Declares a form or a query as a struct of inputs. Its `Default` is the empty form.
///
/// An input is posted under the name of its field, unless `as "name"` gives another. It shows the
/// problems that validation reports under that name, and those listed after `=>`. A field whose
/// type is another form adds all of that form's inputs.
///
/// ```text
/// form! {
///     struct ScopeForm {
///         scope: Text => ["scopes"],
///         kind as "type": Text,
///         dates: DateRange,
///     }
/// }
/// ```
macro_rules! form {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $form:ident {
            $(
                $(#[$field_attribute:meta])*
                $field:ident $(as $name:literal)?: $input:ty $(=> [$($alias:literal),+])?
            ),+ $(,)?
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone)]
        $visibility struct $form {
            $($(#[$field_attribute])* pub $field: $input,)+
        }

        impl Default for $form {
            fn default() -> Self {
                $crate::web::common::forms::FormData::read("", &Default::default())
            }
        }

        impl $crate::web::common::forms::FormData for $form {
            fn read(_: &str, fields: &$crate::web::common::forms::Fields) -> Self {
                use $crate::web::common::forms::FormData;
                Self { $($field: FormData::read([$($name,)? stringify!($field)][0], fields),)+ }
            }

            fn write(&self, fields: &mut $crate::web::common::forms::Fields) {
                $($crate::web::common::forms::FormData::write(&self.$field, fields);)+
            }

            fn attach(&mut self, field: &str, message: &str) -> Option<String> {
                use $crate::web::common::forms::FormData;
                None$(.or_else(|| {
                    let name = [$($name,)? stringify!($field)][0];
                    let aliases: &[&str] = &[$($($alias),+)?];
                    let field = if aliases.contains(&field) { name } else { field };
                    FormData::attach(&mut self.$field, field, message)
                }))+
            }
        }
    };
}

pub(crate) use form;

form! {
    /// What the shared macros and scripts post beside a form's own inputs.
    pub struct CommonInputs {
        csrf: Text,
        /// The revision of the organization at which the form was shown.
        revision: Text,
        /// Asks what the form would do, and saves nothing.
        preview: Checkbox,
        /// The token of the impact that the visitor has agreed to.
        agree: Text,
        /// Agrees that the change may lift a confinement.
        lift: Checkbox,
        /// The button of a [`ConfirmPage`](super::ConfirmPage).
        confirmed: Checkbox,
        /// Takes unsaved choices along to another page of a list, and saves nothing.
        carry: Checkbox,
        /// Like `carry`, with a new search.
        carry_q: Text,
    }
}

form! {
    /// What the queries of all lists share.
    pub struct ListQuery {
        q: Text,
        page: Text,
        sort: Text,
        /// The filtered list to which an edit returns.
        back: Text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    form! {
        struct Place {
            at: Text => ["place"],
        }
    }

    form! {
        struct Example {
            name: Text,
            kind as "type": Text,
            shared: Checkbox,
            roles: List,
            when as "when:": Keyed,
            place: Place,
        }
    }

    fn read(query: &str) -> Example {
        Example::read("", &Fields::parse(query.as_bytes()))
    }

    #[test]
    fn each_kind_of_input_is_read_under_its_name() {
        let form = read("name=+Ada+&type=site&shared=on&roles=a&roles=b&when:doc.read=own&at=x");
        assert_eq!((form.name.value(), form.name.exact()), ("Ada", " Ada "));
        assert_eq!((form.kind.value(), form.place.at.value()), ("site", "x"));
        assert!(form.shared.is_on() && !read("shared=").shared.is_on());
        assert_eq!(form.roles.all(), ["a", "b"]);
        assert_eq!(
            (form.when.value("doc.read"), form.when.value("doc")),
            ("own", "")
        );
    }

    #[test]
    fn a_form_writes_back_its_own_inputs_and_no_others() {
        let form = read("other=1&name=Ada&roles=a&roles=b&when:k=own");
        assert_eq!(url("/x", &form), "/x?name=Ada&roles=a&roles=b&when%3Ak=own");
        assert_eq!(url("/x", &Example::default()), "/x");
    }

    #[test]
    fn a_problem_finds_its_input_by_name_or_alias() {
        let mut form = Example::default();
        assert_eq!(form.attach("place", "First.").as_deref(), Some("at"));
        assert_eq!(form.attach("at", "Second.").as_deref(), Some("at"));
        assert_eq!(form.place.at.error(), Some("First."));
        assert_eq!(form.attach("unknown", "No."), None);
        assert_eq!(form.name.error(), None);
    }
}
