//! The fixed sets of words that rows hold. Reading any other word, from the database or from a
//! backup, is an error.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::model::EntryKind;

macro_rules! states {
    ($(
        $(#[$meta:meta])*
        pub enum $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $key:literal,)* }
    )*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        $(#[$meta])*
        pub enum $name {
            $($(#[$variant_meta])* #[serde(rename = $key)] $variant,)*
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The stored word.
            pub fn key(self) -> &'static str {
                match self {
                    $(Self::$variant => $key,)*
                }
            }

            pub fn from_key(key: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|state| state.key() == key)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str(self.key())
            }
        }
    )*};
}

states! {
    /// What an access request asks for.
    pub enum RequestKind {
        Role = "role",
        Permission = "permission",
    }

    pub enum RequestState {
        Waiting = "waiting",
        Approved = "approved",
        Declined = "declined",
        Withdrawn = "withdrawn",
        /// What it asks for was deleted while it waited.
        Void = "void",
    }

    /// What the reviewers have said about a line of a review.
    #[derive(Default)]
    pub enum LineVerdict {
        #[default]
        Undecided = "",
        Keep = "keep",
        Revoke = "revoke",
    }

    /// What has become of the access that a line of a review names.
    #[derive(Default)]
    pub enum LineOutcome {
        #[default]
        Unchanged = "",
        /// Closing the review took it away.
        Revoked = "revoked",
        /// The member or the access was removed by other means.
        Gone = "gone",
    }

    pub enum LinkPurpose {
        SetUp = "set-up",
        Invitation = "invitation",
        Reset = "reset",
        EmailChange = "email-change",
    }

    /// Of whom a second factor is required.
    #[derive(Default)]
    pub enum SecondFactorRule {
        #[default]
        Nobody = "",
        /// Members who have dangerous access.
        Dangerous = "dangerous",
        Everyone = "everyone",
    }

    /// How the client secret goes to the sign-on provider.
    #[derive(Default)]
    pub enum SecretMethod {
        /// As the provider's discovery document says.
        #[default]
        Automatic = "",
        InHeader = "client_secret_basic",
        InForm = "client_secret_post",
    }

    /// What a note on a directory's request is about.
    pub enum NoteTopic {
        /// A group was sent a member who is no user. The subject is the id that was sent.
        SkippedId = "skipped-id",
        /// A member could not be taken out of a group. The subject is that member's id.
        NotRemoved = "not-removed",
        /// A deactivation or a deletion did not reach the member.
        NotDeactivated = "not-deactivated",
        /// A mapped attribute could not be set.
        Attribute = "attribute",
        /// Part of the last request was not carried out.
        Ignored = "ignored",
    }

    pub enum SignInOutcome {
        SignedIn = "signed-in",
        Failed = "failed",
        Refused = "refused",
        /// The operator changed who may create organizations, or took a backup.
        Changed = "changed",
    }
}

impl RequestKind {
    pub fn entry_kind(self) -> EntryKind {
        match self {
            Self::Role => EntryKind::Role,
            Self::Permission => EntryKind::Permission,
        }
    }
}

impl SignInOutcome {
    /// The word on pages.
    pub fn label(self) -> &'static str {
        match self {
            Self::SignedIn => "Succeeded",
            Self::Failed => "Failed",
            Self::Refused => "Refused",
            Self::Changed => "Changed",
        }
    }
}
