//! Lets ids and states stand in text columns, both in rows and in queries.

use diesel::{
    backend::Backend,
    deserialize::{self, FromSql, Queryable},
    expression::AsExpression,
    serialize::{self, Output, ToSql},
    sql_types::{Nullable, Text},
};

use super::states::{
    LineOutcome, LineVerdict, LinkPurpose, NoteTopic, RequestKind, RequestState, SecondFactorRule,
    SecretMethod, SignInOutcome,
};
use crate::model::{MemberId, Slug};

/// Stores `$type` as the text that its method `$text` gives. `$read` takes the stored text back.
macro_rules! text_column {
    ($type:ty, $text:ident, $read:expr) => {
        impl<DB: Backend> ToSql<Text, DB> for $type
        where
            str: ToSql<Text, DB>,
        {
            fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, DB>) -> serialize::Result {
                <str as ToSql<Text, DB>>::to_sql(self.$text(), out)
            }
        }

        impl<DB: Backend> FromSql<Text, DB> for $type
        where
            String: FromSql<Text, DB>,
        {
            fn from_sql(value: DB::RawValue<'_>) -> deserialize::Result<Self> {
                <String as FromSql<Text, DB>>::from_sql(value).and_then($read)
            }
        }

        impl<DB: Backend> Queryable<Text, DB> for $type
        where
            Self: FromSql<Text, DB>,
        {
            type Row = Self;

            fn build(row: Self) -> deserialize::Result<Self> {
                Ok(row)
            }
        }

        text_column!(@bind $type, $text, Text);
        text_column!(@bind $type, $text, Nullable<Text>);
    };
    (@bind $type:ty, $text:ident, $sql:ty) => {
        impl<'a> AsExpression<$sql> for &'a $type {
            type Expression = <&'a str as AsExpression<$sql>>::Expression;

            fn as_expression(self) -> Self::Expression {
                AsExpression::<$sql>::as_expression(self.$text())
            }
        }

        impl AsExpression<$sql> for $type {
            type Expression = <String as AsExpression<$sql>>::Expression;

            fn as_expression(self) -> Self::Expression {
                AsExpression::<$sql>::as_expression(self.$text().to_owned())
            }
        }
    };
}

text_column!(MemberId, as_str, |text| Ok(text.into()));
text_column!(Slug, as_str, |text| Ok(text.into()));

macro_rules! state_columns {
    ($($type:ident),*) => {$(
        text_column!($type, key, |text: String| {
            $type::from_key(&text)
                .ok_or_else(|| format!("“{text}” is not a known {}", stringify!($type)).into())
        });
    )*};
}

state_columns!(
    LineOutcome,
    LineVerdict,
    LinkPurpose,
    NoteTopic,
    RequestKind,
    RequestState,
    SecondFactorRule,
    SecretMethod,
    SignInOutcome
);

#[cfg(test)]
mod tests {
    use diesel::connection::SimpleConnection;

    use super::*;
    use crate::{
        change::{Actor, Change, ChangeSource},
        org_cache::OrgCache,
        store::sign_in_rules::{self, SignInRules},
    };

    #[test]
    fn an_unknown_stored_word_is_an_error() {
        let folder = tempfile::tempdir().unwrap();
        let cache = OrgCache::open(&folder.path().join("test.db").display().to_string()).unwrap();
        let slug = Slug::from("acme");
        let now = jiff::Timestamp::UNIX_EPOCH;
        let change = Change {
            may_create: true,
            ..Change::new(&slug, Actor::Operator, ChangeSource::File, now)
        };
        change.submit(&cache, |_, _| Ok(())).unwrap();
        let conn = &mut *cache.database.conn().unwrap();
        let rules = SignInRules {
            organization: slug.clone(),
            second_factor: SecondFactorRule::Everyone,
            ..SignInRules::default()
        };
        sign_in_rules::set(conn, &rules, &[]).unwrap();
        assert!(sign_in_rules::of(conn, &slug).unwrap() == rules);

        conn.batch_execute("UPDATE sign_in_rules SET second_factor = 'admins'")
            .unwrap();
        let error = sign_in_rules::of(conn, &slug).err().unwrap();
        assert!(matches!(
            error,
            diesel::result::Error::DeserializationError(_)
        ));

        let mut backed_up = serde_json::to_value(&rules).unwrap();
        assert_eq!(backed_up["second_factor"], "everyone");
        backed_up["second_factor"] = "admins".into();
        assert!(serde_json::from_value::<SignInRules>(backed_up).is_err());
    }
}
