//! The steps that all analyses share: reserve the outputs, load, analyse, write the report.

use std::path::Path;
use std::sync::Arc;

use reqsat::{
    Component, Error, Finding, Format, Observer, Options, Report, Requirements, Style, Unsupported,
};

use super::arguments::CommonArgs;
use super::files::{self, PathsInUse};
use super::flags::OutputFormat;
use super::input::{load_components, load_requirements};
use super::interrupt::interruptible_options;
use super::progress::ProgressDisplay;
use super::selection::Selection;
use super::{Exit, terminal};

/// Takes one analysis from its flags to its exit code.
pub struct Runner<'a> {
    common: &'a CommonArgs,
    pub selection: Selection,
    /// The command adds its own flags to these before [`Runner::run_analysis`].
    pub options: Options,
    pub paths: PathsInUse,
    style: Style,
    progress: Option<Arc<ProgressDisplay>>,
}

impl<'a> Runner<'a> {
    /// Fails if an output would overwrite the requirements or the command's `other_input`.
    pub fn new(common: &'a CommonArgs, other_input: Option<&Path>) -> Result<Self, Error> {
        let selection = common.inputs.select_sets()?;
        let mut paths = PathsInUse::of_inputs(&selection.list_inputs());
        if let Some(path) = other_input {
            paths.add_input(path);
        }
        if let Some(path) = &common.outputs.html {
            paths.reserve_output(path)?;
        }
        if let Some(path) = &common.outputs.vcd {
            paths.reserve_output(path)?;
        }
        Ok(Runner {
            common,
            options: interruptible_options(&selection.settings, &common.control),
            selection,
            paths,
            style: terminal::choose_style(&common.outputs),
            progress: None,
        })
    }

    /// Loads the requirements and analyses them, showing progress on the way.
    pub fn run_analysis(
        &mut self,
        analysis: impl FnOnce(&Requirements, &Options) -> Result<Report, Error>,
    ) -> Result<Report, Error> {
        let Some(requirements) = load_requirements(&self.selection, &mut self.options)? else {
            return Ok(Report::unread());
        };
        let report =
            self.show_progress(Some(self.style), |options| analysis(&requirements, options));
        // Freeing a large set would only delay the answer.
        std::mem::forget(requirements);
        report
    }

    /// The same for each set, and each component of a FRET project. The errors of those that are
    /// refused go to standard error.
    pub fn run_on_each_component(
        &mut self,
        analysis: impl Fn(&Requirements, &Options) -> Result<Report, Error>,
    ) -> Result<Report, Error> {
        // These know a requirement by its id alone, which two sets may well share.
        if self.options.baseline.is_some() || !self.options.requirements.is_empty() {
            self.selection.only_set()?;
        }
        let Some(components) = load_components(&self.selection, &mut self.options)? else {
            return Ok(Report::unread());
        };
        // A finding is labelled with its component only once all are done.
        let streaming = Some(self.style).filter(|_| components.len() == 1);
        let report = self.show_progress(streaming, |options| {
            Component::analyse_each(&components, options, analysis)
        })?;
        std::mem::forget(components);
        let colour = terminal::choose_colour(self.common.outputs.color, &std::io::stderr());
        for error in report
            .components()
            .into_iter()
            .filter_map(|(_, report)| report.err())
        {
            terminal::print_error(&error.render(colour));
        }
        Ok(report)
    }

    /// Text output shows findings as they come, if there is a `streaming` style.
    fn show_progress(
        &mut self,
        streaming: Option<Style>,
        analysis: impl FnOnce(&Options) -> Result<Report, Error>,
    ) -> Result<Report, Error> {
        let is_text = self.common.outputs.format == OutputFormat::Text;
        let progress = Arc::new(ProgressDisplay::start(streaming.filter(|_| is_text)));
        let observed = progress.clone();
        self.options.observer = Some(Observer::new(move |event| observed.show(event)));
        let report = analysis(&self.options);
        progress.clear_bar();
        self.progress = Some(progress);
        report
    }

    /// Prints the report and writes its files. Text shows only the `examples` that are given here.
    ///
    /// The files are written even if standard output fails.
    pub fn write_report(&self, report: &Report, examples: &[Finding]) -> Result<Exit, Error> {
        let outputs = &self.common.outputs;
        let printing = terminal::print(match outputs.format {
            OutputFormat::Text => self.render_remaining_text(report, examples),
            OutputFormat::Json => report.render(Format::Json),
            OutputFormat::Sarif => report.render(Format::Sarif),
            OutputFormat::Junit => report.render(Format::Junit),
        });
        if let Some(path) = &outputs.html {
            files::write_file(path, report.render(Format::Html))?;
        }
        if let Some(path) = &outputs.vcd {
            write_first_trace(report, path)?;
        }
        printing?;
        let is_refused = report
            .components()
            .iter()
            .any(|(_, report)| report.is_err());
        let mut sets = self.selection.sets.iter();
        if is_refused && sets.any(|set| set.options.unsupported == Unsupported::Refuse) {
            return Ok(Exit::BadInput);
        }
        Ok(report.status().into())
    }

    /// The text of the report, without the findings that were printed as they came.
    fn render_remaining_text(&self, report: &Report, examples: &[Finding]) -> String {
        if !report.causes().is_empty() {
            return report.render(Format::Text(self.style));
        }
        let printed = self
            .progress
            .as_deref()
            .map_or(0, ProgressDisplay::findings_printed);
        let findings = report.findings().iter().chain(examples);
        let mut text = String::new();
        for (index, finding) in findings.enumerate().skip(printed) {
            text += &finding.render(index + 1, self.style);
        }
        text + &report.render_ending(self.style)
    }
}

/// Writes one trace as a VCD: of a new finding if possible, or of a known one, or an example.
fn write_first_trace(report: &Report, path: &Path) -> Result<(), Error> {
    let findings = report.findings();
    let new = findings.iter().filter(|finding| !finding.is_known());
    let known = findings.iter().filter(|finding| finding.is_known());
    let mut by_preference = new.chain(known).chain(report.examples());
    match by_preference.find_map(Finding::to_vcd) {
        Some(dump) => files::write_file(path, dump)?,
        None => terminal::print_note(&format!(
            "there is no trace, so {} was not written",
            path.display()
        )),
    }
    Ok(())
}
