//! What a font does to the meaning of text: it may strike it out, or draw pictures in place of its
//! letters.

use std::borrow::Cow;

#[derive(Clone, Copy, Default)]
pub struct Font {
    pub is_struck: bool,
    pub typeface: Typeface,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Typeface {
    #[default]
    Letters,
    Wingdings,
    Wingdings2,
    Wingdings3,
    Webdings,
    Marlett,
    Symbol,
    Dingbats,
}

impl Typeface {
    pub fn named(name: &str) -> Self {
        let first = name.split([',', ';']).next().unwrap_or(name);
        match first
            .replace([' ', '\'', '"'], "")
            .to_ascii_lowercase()
            .as_str()
        {
            "wingdings" => Self::Wingdings,
            "wingdings2" => Self::Wingdings2,
            "wingdings3" => Self::Wingdings3,
            "webdings" => Self::Webdings,
            "marlett" => Self::Marlett,
            "symbol" => Self::Symbol,
            "zapfdingbats" | "itczapfdingbats" | "monotypesorts" => Self::Dingbats,
            _ => Self::Letters,
        }
    }

    /// The text as this typeface draws it, so `ü` in Wingdings is `✓`.
    ///
    /// A picture that is not known here gives a label such as `#Wingdings:Y`. The bare letter could
    /// pass for a yes.
    pub fn draw(self, text: &str) -> Cow<'_, str> {
        if self == Self::Letters {
            return text.into();
        }
        let drawn: Option<String> = text
            .chars()
            .map(|character| self.picture(character))
            .collect();
        drawn
            .unwrap_or_else(|| format!("#{self:?}:{}", text.trim()))
            .into()
    }

    fn picture(self, character: char) -> Option<char> {
        // These fonts hold 256 pictures, and offer them a second time from U+F000. Other characters
        // use another font.
        let code = u32::from(character);
        let Ok(code) = u8::try_from(code.checked_sub(0xf000).unwrap_or(code)) else {
            return Some(character);
        };
        Some(match (self, char::from(code)) {
            (_, space) if space.is_whitespace() => space,
            (Self::Wingdings, 'ü')
            | (Self::Wingdings2, 'P')
            | (Self::Webdings, 'a')
            | (Self::Marlett, 'a' | 'b')
            | (Self::Symbol, 'Ö')
            | (Self::Dingbats, '3' | '4') => '✓',
            (Self::Wingdings, 'û')
            | (Self::Wingdings2, 'O')
            | (Self::Webdings | Self::Marlett, 'r')
            | (Self::Dingbats, '5'..='8') => '✗',
            (Self::Wingdings, 'þ') | (Self::Wingdings2, 'R') => '☑',
            (Self::Wingdings, 'ý' | 'x') | (Self::Wingdings2, 'Q' | 'S' | 'T') => '☒',
            (Self::Wingdings, 'o'..='r' | '¨') | (Self::Wingdings2, '£') => '☐',
            (Self::Wingdings | Self::Dingbats, 'l') => '●',
            (Self::Wingdings | Self::Dingbats, 'n') => '■',
            (Self::Wingdings, '¡') => '○',
            _ => return None,
        })
    }
}
