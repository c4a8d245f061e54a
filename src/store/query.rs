//! Running queries without compiling Diesel's drivers again for each one.
//!
//! Every query has a type of its own, and Diesel's `load` and `execute` are generic over it all the
//! way down to binding and stepping the statement, once for each database. These methods do the
//! same through a trait object, so that code is compiled once for each type of row.

use std::marker::PhantomData;

use diesel::{
    prelude::*,
    query_builder::{AsQuery, AstPass, Query, QueryFragment, QueryId},
    query_dsl::LoadQuery,
};

use super::Conn;

type Backend = <Conn as Connection>::Backend;

pub trait RunQuery: Sized {
    /// Diesel's `execute`. It returns the number of rows that were changed.
    fn run(self, conn: &mut Conn) -> QueryResult<usize>
    where
        Self: QueryFragment<Backend>,
    {
        AnyQuery::<()>(Box::new(self), PhantomData).execute(conn)
    }

    /// Diesel's `load`.
    fn rows<'a, Row>(self, conn: &mut Conn) -> QueryResult<Vec<Row>>
    where
        Self: AsQuery,
        Self::Query: QueryFragment<Backend> + 'a,
        AnyQuery<'a, Self::SqlType>: LoadQuery<'a, Conn, Row>,
    {
        AnyQuery::<'a, Self::SqlType>(Box::new(self.as_query()), PhantomData).load(conn)
    }

    /// Diesel's `get_result`. It fails with `NotFound` when there is no row.
    fn row<'a, Row>(self, conn: &mut Conn) -> QueryResult<Row>
    where
        Self: AsQuery,
        Self::Query: QueryFragment<Backend> + 'a,
        AnyQuery<'a, Self::SqlType>: LoadQuery<'a, Conn, Row>,
    {
        AnyQuery::<'a, Self::SqlType>(Box::new(self.as_query()), PhantomData).get_result(conn)
    }
}

impl<T: RunQueryDsl<Conn>> RunQuery for T {}

/// A query of which only the SQL type of its rows is known.
pub struct AnyQuery<'a, SqlType>(Box<dyn QueryFragment<Backend> + 'a>, PhantomData<SqlType>);

impl<SqlType> QueryFragment<Backend> for AnyQuery<'_, SqlType> {
    fn walk_ast<'b>(&'b self, pass: AstPass<'_, 'b, Backend>) -> QueryResult<()> {
        self.0.walk_ast(pass)
    }
}

/// The type does not tell queries apart, so prepared statements must be cached by their SQL.
impl<SqlType> QueryId for AnyQuery<'_, SqlType> {
    type QueryId = ();

    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<SqlType> Query for AnyQuery<'_, SqlType> {
    type SqlType = SqlType;
}

impl<SqlType> RunQueryDsl<Conn> for AnyQuery<'_, SqlType> {}
