//! What a table can be about, what its columns can hold, and the headings that people give them.

use serde::{Deserialize, Serialize};

use super::words::Words;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(clap::ValueEnum))]
pub enum TableKind {
    Members,
    Roles,
    Grants,
    /// The same tables as for roles, and also those with permissions alone
    Catalog,
}

macro_rules! fields {
    ($($variant:ident = $key:literal, $label:literal, [$($headings:literal),*];)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum ColumnField {
            $($variant,)*
        }

        impl ColumnField {
            /// Its name for `--column`.
            pub fn key(self) -> &'static str {
                match self {
                    $(Self::$variant => $key,)*
                }
            }

            pub fn label(self) -> &'static str {
                match self {
                    $(Self::$variant => $label,)*
                }
            }

            fn headings(self) -> &'static [&'static Words] {
                match self {
                    $(Self::$variant => {
                        static HEADINGS: &[&Words] = &[$({
                            static WORDS: Words = Words::new($headings);
                            &WORDS
                        }),*];
                        HEADINGS
                    })*
                }
            }
        }
    };
}

// A heading in an earlier list wins over one in a later list.
fields! {
    Unused = "unused", "Not used", [];
    Id = "id", "Id", ["memberid", "id userid", "subjectid externalid"];
    Email = "email", "Email", ["primaryemail primaryemailaddress primarysmtpaddress",
        "email emails emailaddress mail mailaddress emailid useremail memberemail workemail businessemail emailadresse \
        courriel correo correoelectronico почта электронная-почта 邮箱 メール メールアドレス 이메일"];
    SpareEmail = "spare-email", "Email, where the other is empty", [];
    Name = "name", "Name", ["name fullname displayname",
        "membername employeename personname nom nombre nome naam anzeigename имя фио 姓名 氏名", "member user person employee cn"];
    FirstName = "first-name", "First name", ["firstname givenname forename first vorname prenom"];
    LastName = "last-name", "Last name", ["lastname surname familyname last nachname sn"];
    Kind = "kind", "Person or service", ["kind memberkind"];
    Roles = "roles", "Roles", ["role roles rolekey rolekeys", "rolename rolenames userrole userroles memberrole assignedrole \
        assignedroles systemrole accessrole accesslevel rolle rollen rol"];
    Status = "status", "Status", ["newstatus", "status accountstatus userstatus memberstatus"];
    Enabled = "enabled", "Active (yes or no)", ["accountenabled enabled isenabled active isactive accountactive aktiv \
        signinallowed allowsignin actif activo ativo attivo actief aktywny"];
    Blocked = "blocked", "Suspended (yes or no)", ["blocksignin blocksigninyesno blockcredential signinblocked blocked \
        suspended issuspended disabled isdisabled accountdisabled inactive deactivated locked lockedout terminated deleted \
        isdeleted archived gesperrt deaktiviert inaktiv bloqueado"];
    AccountControl = "account-control", "Active Directory's account flags", ["useraccountcontrol"];
    Deleted = "deleted", "Suspended when filled in", ["softdeletiontimestamp deletiontimestamp deleteddatetime deletedat"];
    Groups = "groups", "Groups", ["group groups groupname groupnames usergroups memberof gruppe gruppen"];
    MemberOf = "member-of", "Active Directory's groups", [];
    Scopes = "scopes", "Scopes", ["scope scopes restrictedto"];
    Member = "member", "Member's id or email", ["member memberid", "user userid id subject principal", "username login person who"];
    Permission = "permission", "Permission", ["permissionkey",
        "permission permissions permissionid permissioncode permissionorpattern",
        "pattern privilege privileges entitlement capability right rights berechtigung", "key action",
        "permissionname feature", "actions operation operations verb"];
    Resource = "resource", "Resource, as in resource.action", ["resource resources resourcetype object objects obj entity",
        "feature features screen page ressource recurso"];
    Action = "action", "Action, as in resource.action", ["action actions act operation operations verb aktion acción ação"];
    Effect = "effect", "Allow or deny", ["effect allowdeny allowordeny", "decision granttype accesstype", "type access mode grant"];
    From = "from", "Valid from", ["validfrom accessfrom accessstarts", "from start starts startdate startsat startson fromdate \
        effectivefrom effectivedate notbefore begin begins begindate gultigab startdatum"];
    Until = "until", "Valid until", ["validuntil validto validthrough validtill accessuntil accessends",
        "until to till through end ends enddate endsat endson untildate todate expires expiry expiration expirydate \
        expirationdate expiresat expireson effectiveuntil effectiveto notafter gultigbis enddatum terminationdate \
        leavingdate exitdate lastworkingday contractend contractenddate accountexpirationdate austrittsdatum \
        employeeleavedatetime"];
    Expires = "expires", "A directory's expiry time", ["accountexpires expirationtimestamp"];
    Reason = "reason", "Reason", ["reason justification", "why comment comments note notes remarks grund"];
    Place = "at", "Place", ["at place", "resource where scope site location project"];
    Role = "role", "Role", ["rolekey roleid", "role roles rolle", "rolename"];
    RoleName = "role-name", "Role's name", ["rolename roletitle"];
    RoleDescription = "role-description", "Role's description", ["roledescription"];
    FullAccess = "full-access", "Role has full access (yes or no)", ["fullaccess"];
    HeldAt = "held-at", "Type at which the role is held", ["heldat"];
    Confine = "confined-to", "Condition that confines the role", ["confinedto confine"];
    Plugin = "plugin", "Role's plugin", ["plugin"];
    Includes = "includes", "Included roles", ["includes includedroles"];
    Console = "console", "Role's console actions", ["consoleactions console"];
    Manages = "manages", "Roles that it manages", ["managedroles manages"];
    Condition = "condition", "Condition", ["condition conditions when"];
    Allowed = "allowed", "Allowed (yes or no)", ["allowed allow granted isgranted isallowed permitted ispermitted \
        authorized authorised holds hasaccess haspermission erlaubt permitido", "effect allowdeny allowordeny access enabled value"];
    Denied = "denied", "Denied (yes or no)", ["denied deny isdenied revoked blocked"];
    Module = "module", "Module", ["module modul módulo", "category area section"];
    Section = "section", "Module of new permissions", [];
    PermissionName = "permission-name", "Permission's name", ["permissionname", "name label title"];
    Description = "description", "Permission's description", ["description permissiondescription"];
    Flags = "flags", "Flags (dangerous, shared)", ["flags flag"];
    Dangerous = "dangerous", "Dangerous (yes or no)", ["dangerous danger isdangerous destructive"];
    RoleColumn = "role-column", "A role of the matrix", [];
    PermissionColumn = "permission-column", "A permission of the matrix", [];
    ActionColumn = "action-column", "An action, such as View", [];
    UseRow = "use-row", "Use the row (yes or no)", [];
}

impl ColumnField {
    /// How well a folded heading names this field; 0 is best.
    pub(super) fn rank(self, heading: &str) -> Option<usize> {
        self.headings()
            .iter()
            .position(|words| words.has_folded(heading))
    }

    /// Whether its columns together are the cells of a matrix.
    pub fn is_grid(self) -> bool {
        matches!(
            self,
            Self::RoleColumn | Self::PermissionColumn | Self::ActionColumn
        )
    }

    /// Whether several columns can hold it. Where those disagree about a member, the one that
    /// allows least wins.
    pub fn may_repeat(self, subject: TableKind) -> bool {
        use ColumnField::*;
        self.is_grid()
            || matches!(self, Unused | UseRow)
            || (subject == TableKind::Members
                && matches!(self, Status | Enabled | Blocked | Deleted | From | Until))
    }
}

impl TableKind {
    pub const ALL: [Self; 4] = [Self::Members, Self::Roles, Self::Catalog, Self::Grants];

    pub fn key(self) -> &'static str {
        match self {
            Self::Members => "members",
            Self::Roles => "roles",
            Self::Grants => "grants",
            Self::Catalog => "catalog",
        }
    }

    pub fn is_about_roles(self) -> bool {
        matches!(self, Self::Roles | Self::Catalog)
    }

    pub fn fields(self) -> &'static [ColumnField] {
        use ColumnField::*;
        match self {
            Self::Members => &[
                Email,
                SpareEmail,
                Id,
                Name,
                FirstName,
                LastName,
                Roles,
                Status,
                Enabled,
                Blocked,
                Deleted,
                Groups,
                Scopes,
                Place,
                From,
                Until,
                Kind,
                AccountControl,
                MemberOf,
                Expires,
                UseRow,
            ],
            Self::Grants => &[
                Email, Member, Permission, Effect, Allowed, Denied, From, Until, Reason, Place,
                UseRow,
            ],
            Self::Roles | Self::Catalog => &[
                Permission,
                Role,
                RoleColumn,
                PermissionColumn,
                Resource,
                Action,
                ActionColumn,
                Module,
                Section,
                PermissionName,
                Description,
                Flags,
                Dangerous,
                Condition,
                Effect,
                Allowed,
                Denied,
                UseRow,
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

    pub fn field(self, key: &str) -> Option<ColumnField> {
        self.fields()
            .iter()
            .copied()
            .chain([ColumnField::Unused])
            .find(|field| field.key() == key)
    }
}
