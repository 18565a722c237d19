//! JUnit XML, for CI: a failed test per new finding, and one test for the outcome of the rest.

use std::io;

use quick_xml::events::{BytesDecl, BytesEnd, BytesStart, BytesText, Event};

use super::{Charset, Report, Status, Style, text};
use crate::text::printable;

type Writer = quick_xml::Writer<Vec<u8>>;

struct TestCase {
    name: String,
    result: TestResult,
}

enum TestResult {
    Passed,
    /// A finding that the baseline has.
    Skipped {
        text: String,
    },
    /// A new finding.
    Failure {
        kind: &'static str,
        text: String,
    },
    /// Something is undecided.
    Error {
        text: String,
    },
}

pub fn render(report: &Report) -> String {
    let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
    write_document(&mut writer, report).expect("writing to memory does not fail");
    String::from_utf8_lossy(&writer.into_inner()).into_owned() + "\n"
}

fn list_cases(report: &Report, style: Style) -> Vec<TestCase> {
    let mut cases = Vec::new();
    for (finding, number) in report.findings.iter().zip(1..) {
        let text = finding.render(number, style);
        let kind = finding.kind().name();
        let result = if finding.known {
            TestResult::Skipped { text }
        } else {
            TestResult::Failure { kind, text }
        };
        let name = finding.title().to_owned();
        cases.push(TestCase { name, result });
    }
    let name = format!("reqsat {}", report.task.command());
    if !report.is_complete() || report.has_open_scenario {
        let (word, sentence) = report.headline();
        let text = format!("{word}: {sentence}");
        let result = TestResult::Error { text };
        cases.push(TestCase { name, result });
    } else if report.status() != Status::Found {
        let result = TestResult::Passed;
        cases.push(TestCase { name, result });
    }
    cases
}

fn write_document(writer: &mut Writer, report: &Report) -> io::Result<()> {
    let style = Style {
        charset: Charset::Ascii,
        ..Style::default()
    };
    let cases = list_cases(report, style);
    let suite = format!("reqsat.{}", report.task.command());
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    writer.write_event(Event::Start(BytesStart::new("testsuites")))?;
    writer.write_event(Event::Start(build_suite_tag(&suite, &cases)))?;
    for case in &cases {
        write_case(writer, &suite, case)?;
    }
    let ending = text::render_ending(report, style);
    let output = writer.create_element("system-out");
    output.write_text_content(BytesText::new(&ending))?;
    writer.write_event(Event::End(BytesEnd::new("testsuite")))?;
    writer.write_event(Event::End(BytesEnd::new("testsuites")))
}

fn build_suite_tag(suite: &str, cases: &[TestCase]) -> BytesStart<'static> {
    let mut tag = BytesStart::new("testsuite");
    tag.push_attribute(("name", suite));
    let mut add_count = |attribute, is_counted: fn(&TestResult) -> bool| {
        let count = cases.iter().filter(|case| is_counted(&case.result)).count();
        tag.push_attribute((attribute, count.to_string().as_str()));
    };
    add_count("tests", |_| true);
    add_count("failures", |it| matches!(it, TestResult::Failure { .. }));
    add_count("errors", |it| matches!(it, TestResult::Error { .. }));
    add_count("skipped", |it| matches!(it, TestResult::Skipped { .. }));
    tag
}

fn write_case(writer: &mut Writer, suite: &str, case: &TestCase) -> io::Result<()> {
    let name = printable(&case.name);
    let attributes = [("classname", suite), ("name", &*name)];
    let start = BytesStart::new("testcase").with_attributes(attributes);
    let (tag, kind, text) = match &case.result {
        TestResult::Passed => return writer.write_event(Event::Empty(start)),
        TestResult::Skipped { text } => ("skipped", None, text),
        TestResult::Failure { kind, text } => ("failure", Some(*kind), text),
        TestResult::Error { text } => ("error", Some("undecided"), text),
    };
    writer.write_event(Event::Start(start))?;
    let mut element = writer.create_element(tag);
    element = element.with_attribute(("message", &*name));
    if let Some(kind) = kind {
        element = element.with_attribute(("type", kind));
    }
    element.write_text_content(BytesText::new(&printable(text)))?;
    writer.write_event(Event::End(BytesEnd::new("testcase")))
}
