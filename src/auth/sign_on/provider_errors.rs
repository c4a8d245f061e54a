//! A provider's errors in words, with what an admin can do about the common ones.

use itertools::Itertools;

/// `step` completes "The provider …".
pub fn failed<E: std::error::Error>(step: &'static str) -> impl Fn(E) -> String {
    move |error| {
        let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| {
            error.source()
        });
        format!(
            "The provider {step}: {:.300}.",
            causes.map(ToString::to_string).join(": ")
        )
    }
}

/// Whether the OAuth error code means that the client's credentials were not accepted.
pub fn is_about_client(code: &str) -> bool {
    matches!(code, "invalid_client" | "unauthorized_client")
}

/// For an OAuth error, from the sign-in page or the token endpoint.
pub fn explain_refusal(code: &str, description: Option<&str>) -> String {
    let remedy = match code {
        "invalid_scope" => {
            " The client may not ask for one of the scopes. An admin can list those that it has under \
            “Scopes” in the sign-in settings."
        }
        "invalid_grant" => " A code works once, and only for a short time. Start again.",
        _ if is_about_client(code) => {
            " It did not accept the client. An admin can check the client id, the secret \
            and “How the secret is sent” in the sign-in settings."
        }
        _ => "",
    };
    match description
        .map(|text| text.trim().trim_end_matches('.'))
        .filter(|text| !text.is_empty())
    {
        Some(text) => {
            format!("The provider refused: {text:.160}. Its error code is {code:.40}.{remedy}")
        }
        None => format!("The provider refused: {code:.40}.{remedy}"),
    }
}
