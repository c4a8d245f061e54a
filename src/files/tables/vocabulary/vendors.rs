//! The user lists that directories export, and the columns that each is known to have.

use super::{
    headings::goes_by,
    words::{Words, fold},
};
use crate::{files::tables::sheet::SheetRow, model::Status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vendor {
    ActiveDirectory,
    /// Entra and Microsoft 365.
    Microsoft,
    Google,
    Okta,
    Slack,
}

static ACTIVE_DIRECTORY: Words = Words::new(
    "dn distinguishedName objectClass objectCategory objectGUID objectSid sid SIDHistory cn name canonicalName \
     sAMAccountName sAMAccountType instanceType uSNCreated uSNChanged createTimeStamp modifyTimeStamp \
     dSCorePropagationData codePage countryCode c co l st city state country office physicalDeliveryOfficeName company \
     department division organization employeeID employeeNumber employeeType primaryGroup primaryGroupID adminCount \
     logonCount badLogonCount isCriticalSystemObject showInAdvancedViewOnly showInAddressBook systemFlags groupType member \
     directReports managedObjects homeDirectory homeDrive homedirRequired homePage profilePath scriptPath proxyAddresses \
     mailNickname legacyExchangeDN servicePrincipalName servicePrincipalNames accountLockoutTime lockoutTime lastLogoff \
     accountExpirationDate accountNotDelegated authenticationPolicy authenticationPolicySilo certificates userCertificate \
     compoundIdentitySupported doesNotRequirePreAuth kerberosEncryptionType mNSLogonAccount nTSecurityDescriptor \
     principalsAllowedToDelegateToAccount protectedFromAccidentalDeletion sDRightsEffective smartcardLogonRequired \
     trustedForDelegation trustedToAuthForDelegation useDESKeyOnly lastKnownParent logonHours logonWorkstations \
     propertyNames propertyCount addedProperties removedProperties modifiedProperties pSComputerName runspaceId \
     pSShowComputerName writeDebugStream writeErrorStream writeInformationStream writeVerboseStream writeWarningStream \
     operatingSystem operatingSystemVersion dNSHostName localPolicyFlags",
);
static MICROSOFT: Words = Words::new(
    "userType department office officeLocation city state stateOrProvince country countryOrRegion usageLocation \
     companyName preferredLanguage preferredDataLocation directorySynced dirSyncEnabled onPremisesSyncEnabled \
     lastDirSyncTime identityIssuer identities invitationState externalUserState externalUserStateChangeDateTime \
     creationType ageGroup consentProvidedForMinor legalAgeGroupClassification licenses isLicensed assignedLicenses \
     licenseAssignmentDetails releaseTrack proxyAddresses imAddresses mailNickname employeeId employeeType \
     employeeOrgData signInSessionsValidFromDateTime refreshTokensValidFromDateTime showInAddressList \
     isResourceAccount isManagementRestricted alternateEmailAddress",
);
static GOOGLE: Words = Words::new(
    "org-unit-path department cost-center employee-id employee-type employee-title building-id floor-name floor-section \
     email-usage drive-usage photos-usage storage-limit storage-used licenses new-licenses advanced-protection-program-enrollment \
     gemini-limit-status gemini-last-usage",
);
static OKTA: Words = Words::new(
    "activated activation-date status-changed status-change-date transitioning-to-status auth-source authentication-source \
     type user-type realm-id locale timezone preferred-language city state country-code organization division department \
     cost-center employee-number honorific-prefix honorific-suffix",
);
static SLACK: Words = Words::new("username billing-active has-2fa has-sso userid displayname");

impl Vendor {
    pub fn of(header: &SheetRow) -> Option<Self> {
        let has = |names: &[&str]| {
            header
                .filled()
                .take(500)
                .any(|(_, heading)| goes_by(heading, names))
        };
        let is_okta = has(&["secondemail"])
            || (has(&["login"])
                && has(&["firstname", "fullname"])
                && has(&["email", "primaryemail"]))
            || (has(&["primaryemail"]) && has(&["username", "personusername"]));
        if has(&["samaccountname", "distinguishedname", "useraccountcontrol"])
            || (has(&["dn"]) && has(&["objectclass"]))
        {
            Some(Self::ActiveDirectory)
        } else if has(&["billingactive"]) || (has(&["has2fa"]) && has(&["hassso"])) {
            Some(Self::Slack)
        } else if has(&["userprincipalname"])
            || (has(&["username"]) && has(&["alternateemailaddress"]))
        {
            Some(Self::Microsoft)
        } else if header
            .filled()
            .any(|(_, heading)| fold(heading) == "emailaddressrequired")
        {
            Some(Self::Google)
        } else {
            is_okta.then_some(Self::Okta)
        }
    }

    /// Whether the vendor's own export has this column, and it says nothing about access here.
    pub fn knows(self, heading: &str) -> bool {
        let (words, prefixes): (&Words, &[&str]) = match self {
            Self::ActiveDirectory => (
                &ACTIVE_DIRECTORY,
                &["msds", "msexch", "msdfsr", "msts", "msrtcsip"],
            ),
            Self::Microsoft => (&MICROSOFT, &["onpremises"]),
            Self::Google => (&GOOGLE, &[]),
            Self::Okta => (&OKTA, &["credentials", "links"]),
            Self::Slack => (&SLACK, &[]),
        };
        let spellings = super::headings::spellings(heading);
        spellings
            .iter()
            .any(|it| words.has(it) || prefixes.iter().any(|prefix| it.starts_with(prefix)))
    }

    /// Slack's status column holds the kind of account for everyone who is not deactivated.
    pub fn status(self, cell: &str) -> Option<Status> {
        static IN_SLACK: Words = Words::new(
            "member full-member admin owner primary-owner workspace-admin workspace-owner workspace-primary-owner \
             org-admin org-owner primary-org-owner guest multi-channel-guest single-channel-guest",
        );
        match self {
            Self::Slack if IN_SLACK.has(cell) => Some(Status::Active),
            Self::Slack if fold(cell).starts_with("invited") => Some(Status::Invited),
            _ => None,
        }
    }
}
