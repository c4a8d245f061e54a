//! The presets: organization files without members, embedded from `presets/`.

use include_dir::{Dir, include_dir};

use super::{Document, overlay::overlay};
use crate::{
    change::Draft,
    error::{Error, Result},
    model::{Profile, suggestion},
};

static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/presets");

pub struct Preset {
    pub key: &'static str,
    text: &'static str,
}

pub fn all() -> Vec<Preset> {
    let preset = |file: &'static include_dir::File<'static>| {
        Some(Preset {
            key: file.path().to_str()?.strip_suffix(".toml")?,
            text: file.contents_utf8()?,
        })
    };
    let mut presets: Vec<Preset> = FILES.files().filter_map(preset).collect();
    presets.sort_by_key(|preset| preset.key);
    presets
}

pub fn find(key: &str) -> Result<Preset> {
    all()
        .into_iter()
        .find(|preset| preset.key == key)
        .ok_or_else(|| {
            let keys: Vec<&str> = all().iter().map(|preset| preset.key).collect();
            let hint = suggestion(key, keys.iter().copied());
            Error::invalid(
                "preset",
                format!(
                    "There is no preset “{key}”; there are {}.{hint}",
                    keys.join(", ")
                ),
            )
        })
}

impl Preset {
    /// The file's first comment line, up to its colon.
    pub fn title(&self) -> &'static str {
        self.heading().0
    }

    /// The rest of that line.
    pub fn summary(&self) -> &'static str {
        self.heading().1
    }

    fn heading(&self) -> (&'static str, &'static str) {
        let line = self
            .text
            .lines()
            .next()
            .and_then(|line| line.strip_prefix("# "));
        line.and_then(|line| line.split_once(": "))
            .unwrap_or((self.key, ""))
    }

    /// The people and places that `rolebook demo` adds, as JSON.
    pub fn example(&self) -> Option<&'static str> {
        FILES
            .get_file(format!("demo/{}.json", self.key))?
            .contents_utf8()
    }

    pub fn copy_into(&self, draft: &mut Draft) -> Result<()> {
        let own = draft.org().profile.clone();
        overlay(
            draft,
            &Document::read(self.key, self.text.as_bytes())?,
            false,
            &mut Default::default(),
        )?;
        draft.put(Profile {
            name: own.name.clone(),
            time_zone: own.time_zone.clone(),
            ..Profile::clone(&draft.org().profile)
        });
        Ok(())
    }
}
