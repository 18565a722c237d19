//! rt-consistency: the complete check, a search of the whole product, and the paper's algorithms.

mod all;
mod complete;
mod direct;
mod exhaustive;
mod handler;
mod paper;
mod success;
mod worklist;

use rayon::prelude::*;

use super::{Algorithm, Analysis, Engine, Event, Explained, Undecided, story};
use crate::control::Stop;
use crate::evidence::{Certificate, Outcome, Verified, Witness, verify_certificate};

/// How many witnesses are explained at a time: enough to keep all cores busy, and few enough for
/// the first to be shown soon.
const EXPLAINED_AT_ONCE: usize = 32;

/// Why a set is consistent.
#[derive(Clone, Debug)]
pub struct Proof {
    pub verified: Verified,
    /// How many states there are, where the explicit engine has searched the whole product.
    pub states: Option<usize>,
}

/// How a check ended. Witnesses have been sent on their way as [`Event::Found`].
pub enum Conclusion {
    Consistent(Proof),
    /// It found all that it was asked for.
    Inconsistent,
    Incomplete(Vec<Undecided>),
}

impl From<Undecided> for Conclusion {
    fn from(undecided: Undecided) -> Self {
        Conclusion::Incomplete(vec![undecided])
    }
}

/// Checks rt-consistency by the algorithm and the engine of the settings.
pub fn check(analysis: &Analysis<'_>) -> Conclusion {
    let settings = analysis.settings;
    let conclusion = match (settings.outcome, settings.algorithm, settings.engine) {
        (Outcome::Success, ..) => success::check(analysis),
        (Outcome::Error, Algorithm::Auto, Engine::Explicit) => exhaustive::check(analysis),
        (Outcome::Error, Algorithm::Auto, _) => complete::check(analysis),
        (Outcome::Error, ..) => paper::check(analysis),
    };
    let conclusion = conclusion.unwrap_or_else(|stop| Undecided::Stopped(stop).into());
    let Conclusion::Incomplete(mut open) = conclusion else {
        return conclusion;
    };
    let mut stops = open.iter().filter_map(Undecided::stop);
    if !stops.any(|stop| analysis.can_retry_with_latches(stop)) {
        return Conclusion::Incomplete(open);
    }
    match analysis.with_latches(check) {
        // The first attempt says which expression is to blame.
        Conclusion::Incomplete(more) if analysis.context.interrupt.is_triggered() => {
            open.extend(
                more.into_iter()
                    .filter(|it| matches!(it, Undecided::Stopped(_))),
            );
            Conclusion::Incomplete(open)
        }
        conclusion => conclusion,
    }
}

/// `consistent`, if the checker accepts the certificate.
fn certify(analysis: &Analysis<'_>, certificate: Certificate) -> Conclusion {
    match verify_certificate(analysis.model, certificate, analysis.context).map_err(Stop::from) {
        Ok(verified) => Conclusion::Consistent(Proof {
            verified,
            states: None,
        }),
        Err(Stop::Interrupted) => Undecided::UncheckedProof.into(),
        Err(stop) => Undecided::Stopped(stop).into(),
    }
}

/// Explains witnesses on all cores, and sends them on in order.
fn announce(analysis: &Analysis<'_>, witnesses: &[Witness]) {
    for chunk in witnesses.chunks(EXPLAINED_AT_ONCE) {
        let explained: Vec<Explained> = chunk
            .par_iter()
            .map(|witness| story::explain(analysis, witness))
            .collect();
        for each in explained {
            analysis.emit(Event::Found(each));
        }
    }
}
