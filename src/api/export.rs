//! The model, for other tools.

use std::fmt;

use super::{Options, Requirements};
use crate::analysis::Analysis;
use crate::circuit::Encoding;
use crate::control::Stop;
use crate::export::{Export, Exported, export_model};
use crate::input::Error;
use crate::monitor::Purpose;

/// Why there is no export. It is displayed as a clause.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportError {
    /// The work could not be started.
    Refused(Error),
    /// The work ended early: it was interrupted, it was too hard, or it met a defect.
    Unfinished(Stop),
}

impl fmt::Display for ExportError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ExportError::Refused(error) => error.fmt(formatter),
            ExportError::Unfinished(Stop::Interrupted) => {
                formatter.write_str("the export was stopped")
            }
            ExportError::Unfinished(stop) => stop.fmt(formatter),
        }
    }
}

impl std::error::Error for ExportError {}

impl Requirements {
    /// The model for other tools. `None` if it was not finished, for a reason that
    /// [`Requirements::try_export`] gives.
    ///
    /// # Errors
    ///
    /// If no thread can be started.
    pub fn export(&self, format: Export, options: &Options) -> Result<Option<Exported>, Error> {
        match self.try_export(format, options) {
            Ok(exported) => Ok(Some(exported)),
            Err(ExportError::Unfinished(_)) => Ok(None),
            Err(ExportError::Refused(error)) => Err(error),
        }
    }

    /// The model for other tools.
    ///
    /// # Errors
    ///
    /// If it is interrupted, is too hard or meets a defect, or if no thread can be started.
    pub fn try_export(&self, format: Export, options: &Options) -> Result<Exported, ExportError> {
        if format == Export::Rt {
            return Ok(Exported::new(self.0.spec.to_rt().into(), Vec::new()));
        }
        let depth = options.settings(self.0.defaults).alpha;
        let work = move |run: &Analysis<'_>| export_model(format, run.model, depth, run.context);
        let ended = self
            .supervise(
                options,
                (Purpose::Checking, Encoding::FixedWidth),
                work,
                drop,
            )
            .map_err(ExportError::Refused)?;
        let bytes = ended.answer.map_err(ExportError::Unfinished)?;
        // A drawing shows formulas and not their encoding, so it assumes nothing.
        let assumptions = match format {
            Export::Dot => Vec::new(),
            _ => ended.assumptions,
        };
        Ok(Exported::new(bytes, assumptions))
    }
}
