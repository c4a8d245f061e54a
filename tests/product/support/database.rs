//! Each test's own database: a SQLite file, or with the feature `postgres` a schema of the cluster
//! that `ROLEBOOK_TEST_POSTGRES` names.

use std::path::Path;

use diesel::{connection::SimpleConnection, prelude::*};

pub enum Database {
    File(String),
    #[cfg(feature = "postgres")]
    Schema {
        url: String,
        name: String,
    },
}

impl Database {
    #[cfg(not(feature = "postgres"))]
    pub fn new(folder: &Path) -> Self {
        Self::file(folder)
    }

    #[cfg(feature = "postgres")]
    pub fn new(folder: &Path) -> Self {
        let cluster = std::env::var("ROLEBOOK_TEST_POSTGRES")
            .expect("set ROLEBOOK_TEST_POSTGRES to a URL; .ci/postgres starts a cluster");
        Self::schema(&cluster, folder)
    }

    pub fn file(folder: &Path) -> Self {
        Self::File(folder.join("rolebook.db").display().to_string())
    }

    #[cfg(feature = "postgres")]
    pub fn schema(cluster: &str, folder: &Path) -> Self {
        let name = format!(
            "test_{}",
            hex::encode(folder.file_name().unwrap().as_encoded_bytes())
        );
        PgConnection::establish(cluster)
            .unwrap()
            .batch_execute(&format!("CREATE SCHEMA {name}"))
            .unwrap();
        let mark = if cluster.contains('?') { '&' } else { '?' };
        Self::Schema {
            url: format!("{cluster}{mark}options=-csearch_path%3D{name}"),
            name,
        }
    }

    pub fn location(&self) -> &str {
        match self {
            Self::File(path) => path,
            #[cfg(feature = "postgres")]
            Self::Schema { url, .. } => url,
        }
    }

    pub fn connect(&self) -> Box<dyn SimpleConnection> {
        match self {
            Self::File(path) => {
                let mut conn = SqliteConnection::establish(path).unwrap();
                conn.batch_execute("PRAGMA busy_timeout = 10000").unwrap();
                Box::new(conn)
            }
            #[cfg(feature = "postgres")]
            Self::Schema { url, .. } => Box::new(PgConnection::establish(url).unwrap()),
        }
    }

    pub fn content(&self) -> String {
        match self {
            Self::File(path) => {
                let read =
                    |ending: &str| std::fs::read(format!("{path}{ending}")).unwrap_or_default();
                String::from_utf8_lossy(&[read(""), read("-wal")].concat()).into()
            }
            #[cfg(feature = "postgres")]
            Self::Schema { url, name } => {
                let everything = diesel::dsl::sql::<diesel::sql_types::Text>(&format!(
                    "schema_to_xml('{name}', true, false, '')::text"
                ));
                diesel::select(everything)
                    .get_result(&mut PgConnection::establish(url).unwrap())
                    .unwrap()
            }
        }
    }
}

#[cfg(feature = "postgres")]
impl Drop for Database {
    fn drop(&mut self) {
        if let Self::Schema { url, name } = self
            && let Ok(mut conn) = PgConnection::establish(url)
        {
            conn.batch_execute(&format!("DROP SCHEMA {name} CASCADE"))
                .ok();
        }
    }
}
