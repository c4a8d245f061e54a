//! The pieces of HTML that nearly every page has, each as a template of its own.
//!
//! Askama copies a layout or a macro into every page that uses it. These are compiled once, which
//! keeps the build short. Pages reach them through the layouts and the macros in `templates/parts`.

use askama::{Template, filters::HtmlSafe};

use super::{
    OrgContext, Pager, Picker, RequestContext, filters,
    forms::{FormMeta, Text},
    navigation::Navigation,
};

/// The style sheet and the scripts of every page.
#[derive(Template)]
#[template(path = "components/assets.html")]
pub struct Assets;

/// The top bar and the side bar.
#[derive(Template)]
#[template(path = "components/menus.html")]
pub struct Menus<'a> {
    ctx: &'a OrgContext<'a>,
}

/// What stands above a page's own content, such as the notice about the last change.
#[derive(Template)]
#[template(path = "components/banners.html")]
pub struct Banners<'a> {
    ctx: &'a OrgContext<'a>,
}

#[derive(Template)]
#[template(path = "components/form_start.html")]
pub struct FormStart<'a> {
    meta: &'a FormMeta,
}

#[derive(Template)]
#[template(path = "components/problems.html")]
pub struct ProblemSummary<'a> {
    meta: &'a FormMeta,
}

#[derive(Template)]
#[template(path = "components/text_field.html")]
pub struct TextField<'a> {
    input: &'a Text,
    title: &'a str,
    hint: &'a str,
    kind: &'a str,
    autocomplete: &'a str,
}

#[derive(Template)]
#[template(path = "components/pick_field.html")]
pub struct PickField<'a> {
    input: &'a Text,
    title: &'a str,
    picker: &'a Picker,
    hint: &'a str,
}

#[derive(Template)]
#[template(path = "components/pager.html")]
pub struct PagerLinks<'a> {
    pager: &'a Pager,
    label: &'a str,
}

// Each has escaped its own values, so a page must not escape it again.
impl HtmlSafe for Assets {}
impl HtmlSafe for Menus<'_> {}
impl HtmlSafe for Banners<'_> {}
impl HtmlSafe for FormStart<'_> {}
impl HtmlSafe for ProblemSummary<'_> {}
impl HtmlSafe for TextField<'_> {}
impl HtmlSafe for PickField<'_> {}
impl HtmlSafe for PagerLinks<'_> {}

impl RequestContext {
    pub fn assets(&self) -> Assets {
        Assets
    }
}

impl<'a> Navigation<'a> {
    pub fn menus(self) -> Menus<'a> {
        Menus { ctx: self.ctx }
    }

    pub fn banners(self) -> Banners<'a> {
        Banners { ctx: self.ctx }
    }
}

impl FormMeta {
    pub fn start(&self) -> FormStart<'_> {
        FormStart { meta: self }
    }

    pub fn problem_summary(&self) -> ProblemSummary<'_> {
        ProblemSummary { meta: self }
    }
}

impl Text {
    pub fn text_field<'a>(
        &'a self,
        title: &'a str,
        hint: &'a str,
        kind: &'a str,
        autocomplete: &'a str,
    ) -> TextField<'a> {
        TextField {
            input: self,
            title,
            hint,
            kind,
            autocomplete,
        }
    }

    pub fn pick_field<'a>(
        &'a self,
        title: &'a str,
        picker: &'a Picker,
        hint: &'a str,
    ) -> PickField<'a> {
        PickField {
            input: self,
            title,
            picker,
            hint,
        }
    }
}

impl Pager {
    pub fn links<'a>(&'a self, label: &'a str) -> PagerLinks<'a> {
        PagerLinks { pager: self, label }
    }
}
