//! The ceiling for the HTTP benchmark: a handler that reads the same JSON and decides nothing.

use actix_web::{App, HttpServer, web};
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
struct Entity {
    r#type: String,
    id: String,
}

#[derive(Deserialize)]
struct Action {
    name: String,
}

#[derive(Deserialize)]
struct Question {
    subject: Entity,
    action: Action,
    resource: Entity,
}

#[derive(Serialize)]
struct Answer {
    decision: bool,
}

async fn answer(
    web::Json(Question {
        subject,
        action,
        resource,
    }): web::Json<Question>,
) -> web::Json<Answer> {
    let names = [
        subject.r#type,
        subject.id,
        action.name,
        resource.r#type,
        resource.id,
    ];
    web::Json(Answer {
        decision: names.iter().any(String::is_empty),
    })
}

#[actix_web::main]
async fn main() -> std::io::Result<()> {
    let app = || App::new().route("/access/v1/evaluation", web::post().to(answer));
    let server = HttpServer::new(app).tcp_nodelay(true).bind("127.0.0.1:0")?;
    println!("Listening on http://{}", server.addrs()[0]);
    server.run().await
}
