//! What a table can be about, what its columns can hold, and the headings that people give them.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub enum Subject {
    Members,
    Roles,
    Grants,
}

macro_rules! fields {
    ($($variant:ident = $key:literal, $label:literal, $headings:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Field {
            $($variant,)*
        }

        impl Field {
            /// Its name for `--column`, its label, and its headings.
            fn about(self) -> (&'static str, &'static str, &'static str) {
                match self {
                    $(Self::$variant => ($key, $label, $headings),)*
                }
            }
        }
    };
}

// Headings are folded to letters and digits. Those before a `|` win over those behind it.
fields! {
    Unused = "unused", "Not used", "";
    Id = "id", "Id", "memberid | id userid | subjectid externalid";
    Email = "email", "Email", "primaryemail primaryemailaddress primarysmtpaddress | email emailaddress mail mailaddress \
        emailid useremail memberemail workemail businessemail emailadresse courriel correo correoelectronico";
    SpareEmail = "spare-email", "Email, where the other is empty", "";
    Name = "name", "Name", "name fullname displayname | membername employeename personname nom nombre anzeigename \
        | member user person employee";
    FirstName = "first-name", "First name", "firstname givenname forename first vorname prenom";
    LastName = "last-name", "Last name", "lastname surname familyname last nachname";
    Kind = "kind", "Person or service", "kind memberkind";
    Roles = "roles", "Roles", "role roles rolekey rolekeys | rolename rolenames userrole userroles memberrole assignedrole \
        assignedroles systemrole accessrole accesslevel rolle rollen rol";
    Status = "status", "Status", "newstatus | status accountstatus userstatus memberstatus";
    Enabled = "enabled", "Active (yes or no)", "accountenabled enabled active isactive aktiv signinallowed allowsignin";
    Blocked = "blocked", "Suspended (yes or no)", "blocksignin blocksigninyesno blockcredential signinblocked blocked \
        suspended issuspended disabled accountdisabled inactive deactivated locked terminated deleted archived";
    Deleted = "deleted", "Suspended when filled in", "softdeletiontimestamp deletiontimestamp deleteddatetime deletedat";
    Groups = "groups", "Groups", "group groups groupname groupnames usergroups memberof gruppe gruppen";
    Scopes = "scopes", "Scopes", "scope scopes restrictedto";
    Member = "member", "Member's id or email", "member memberid | user userid id subject principal | username login person who";
    Permission = "permission", "Permission", "permissionkey | permission permissions permissionid permissioncode \
        permissionorpattern | pattern privilege privileges entitlement capability right rights berechtigung | key action \
        | permissionname feature";
    Effect = "effect", "Allow or deny", "effect allowdeny allowordeny | decision granttype accesstype | type access mode grant";
    From = "from", "Valid from", "validfrom | from start starts startdate startsat startson fromdate effectivefrom \
        effectivedate notbefore begin begins gultigab";
    Until = "until", "Valid until", "validuntil validto validthrough validtill accessuntil accessends | until to till through end ends enddate endsat \
        endson untildate todate expires expiry expiration expirydate expirationdate expiresat expireson effectiveuntil \
        effectiveto notafter gultigbis";
    Reason = "reason", "Reason", "reason justification | why comment comments note notes remarks grund";
    Place = "at", "Place", "at place | resource where scope site location project";
    Role = "role", "Role", "rolekey roleid | role roles rolle | rolename";
    RoleName = "role-name", "Role's name", "rolename roletitle";
    RoleDescription = "role-description", "Role's description", "roledescription";
    FullAccess = "full-access", "Role has full access (yes or no)", "fullaccess";
    HeldAt = "held-at", "Type at which the role is held", "heldat";
    Confine = "confined-to", "Condition that confines the role", "confinedto confine";
    Plugin = "plugin", "Role's plugin", "plugin";
    Includes = "includes", "Included roles", "includes includedroles";
    Console = "console", "Role's console actions", "consoleactions console";
    Manages = "manages", "Roles that it manages", "managedroles manages";
    Condition = "condition", "Condition", "condition conditions when";
    Allowed = "allowed", "Allowed (yes or no)", "allowed allow granted isgranted isallowed holds hasaccess | effect allowdeny \
        allowordeny access enabled value";
    Denied = "denied", "Denied (yes or no)", "denied deny isdenied revoked blocked";
    Module = "module", "Module", "module | category area section";
    PermissionName = "permission-name", "Permission's name", "permissionname | name label title";
    Description = "description", "Permission's description", "description permissiondescription";
    Flags = "flags", "Flags (dangerous, shared)", "flags flag";
    Dangerous = "dangerous", "Dangerous (yes or no)", "dangerous";
    RoleColumn = "role-column", "A role of the matrix", "";
}

impl Field {
    pub fn key(self) -> &'static str {
        self.about().0
    }

    pub fn label(self) -> &'static str {
        self.about().1
    }

    /// How well a folded heading names this field; 0 is best.
    pub fn rank(self, heading: &str) -> Option<usize> {
        self.about().2.split('|').position(|headings| headings.split_whitespace().any(|known| known == heading))
    }
}

impl Subject {
    pub const ALL: [Self; 3] = [Self::Members, Self::Roles, Self::Grants];

    pub fn key(self) -> &'static str {
        match self {
            Self::Members => "members",
            Self::Roles => "roles",
            Self::Grants => "grants",
        }
    }

    /// In the order in which they take their pick of the columns.
    pub fn fields(self) -> &'static [Field] {
        use Field::*;
        match self {
            Self::Members => &[
                Email, SpareEmail, Id, Name, FirstName, LastName, Roles, Status, Enabled, Blocked, Deleted, Groups,
                Scopes, Until, Kind,
            ],
            Self::Grants => &[Email, Member, Permission, Effect, Allowed, Denied, From, Until, Reason, Place],
            Self::Roles => &[
                Permission,
                Role,
                RoleColumn,
                Module,
                PermissionName,
                Description,
                Flags,
                Dangerous,
                Condition,
                Allowed,
                Denied,
                RoleName,
                RoleDescription,
                Includes,
                FullAccess,
                HeldAt,
                Confine,
                Plugin,
                Console,
                Manages,
            ],
        }
    }

    pub fn field(self, key: &str) -> Option<Field> {
        self.fields().iter().copied().chain([Field::Unused]).find(|field| field.key() == key)
    }
}
