//! Witnesses and certificates, and the checkers of both. Nothing here searches.

mod certificate;
mod dead_end;
mod ledger;
mod mend;
mod patch;
mod saved;
mod verify;
mod witness;

pub use certificate::{Certificate, Mend, Refutation};
pub use dead_end::conflict;
pub use ledger::{Exclusions, Ledger};
pub use mend::{Invariants, MendQuery};
pub use patch::{Patch, Setting, Shift};
pub use saved::{Unreadable, fingerprint};
pub use verify::{Fault, Verified, check_refutation, verify};
pub use witness::{Outcome, Witness, achieves, replay};
