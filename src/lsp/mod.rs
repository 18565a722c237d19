//! `reqsat lsp`: a language server on standard input and output. It uses only the library's public
//! API.
//!
//! One thread owns all state. After an edit it takes a [snapshot](snapshot::Snapshot) of each set
//! that has an open document, and reads it, which gives the errors and the names. The analyses run
//! in a [worker](worker::Worker) process, which the next edit kills. That stops a SAT query that no
//! interrupt can, gives back all memory, and keeps a crash away from the editor.

mod analysis;
mod client;
mod document;
mod features;
mod job;
mod server;
mod set_state;
mod snapshot;
mod text;
mod transport;
mod uri;
mod worker;
mod workspace;

use gen_lsp_types::{InitializeResult, ServerInfo};
use lsp_server::{Connection, ProtocolError};
use reqsat::Error;

pub use analysis::run_job;
use client::Client;
use server::Server;

/// How a conversation with a client ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The client asked for a shutdown first.
    Orderly,
    Abrupt,
}

/// Serves one client until it leaves.
pub fn serve() -> Result<Ending, Error> {
    let (connection, writer) = transport::connect();
    let ending = converse(&connection);
    drop(connection);
    // The writer fails only if the client has stopped listening.
    let _ = writer.join();
    ending.map_err(|error| Error::new(format!("the client broke off the handshake: {error}")))
}

fn converse(connection: &Connection) -> Result<Ending, ProtocolError> {
    let (id, parameters) = connection.initialize_start()?;
    let result = InitializeResult {
        capabilities: features::list_capabilities(),
        server_info: Some(ServerInfo {
            name: "reqsat".to_owned(),
            version: Some(env!("CARGO_PKG_VERSION").to_owned()),
        }),
    };
    connection.initialize_finish(id, serde_json::json!(result))?;
    let client = Client::new(connection, &parameters["capabilities"]);
    Ok(Server::new(client).run())
}
