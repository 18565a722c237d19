//! What is done with arbitrary bytes, by the fuzzer and by the mutation tests. Each must not panic.

use std::borrow::Cow;
use std::io::{Cursor, Write};
use std::sync::LazyLock;
use std::time::Duration;

use reqsat::{
    Colour, Error, Export, Input, LoadOptions, Options, Recording, Requirements, TraceFormat,
    printable,
};
use sha2::{Digest, Sha256};

/// Has a signal of every sort, an automaton, and a proof that needs elimination steps and invariants.
pub const SUBJECT: &str = "
    signal request, response, repair: bool
    signal level: real
    signal count: int [-5, 9]
    signal mode: enum { off, on }
    answer:  request -[1, 2]-> response
    offline: repair -[2, 2]-> !response [1, 1]
    lockout: Globally, it is always the case that if \"repair\" holds, then \"!request\" holds for at least 2 time units
    limits:  always mode == on ==> level > 0.5 && count != 3
    latch:   automaton { location a initial accepting location b accepting a -> b when repair a -> a when !repair b -> b }
";

static LOADED: LazyLock<Requirements> =
    LazyLock::new(|| load("subject.rt", SUBJECT.as_bytes()).expect("the subject loads"));

fn load(name: &str, bytes: &[u8]) -> Result<Requirements, Error> {
    Requirements::load(&[Input::bytes(name, bytes)], &LoadOptions::default())
}

fn options() -> Options {
    let mut options = Options::default();
    (options.jobs, options.max_states, options.timeout) =
        (Some(1), Some(2_000), Some(Duration::from_secs(5)));
    options
}

/// An error says something, and nothing that a terminal would act on.
fn check_error(error: Error) {
    let text = error.render(Colour::Off);
    assert!(
        text.starts_with("error: ") && !text.contains('\x1b'),
        "{text:?}"
    );
}

/// A panic on one of the analysis's threads shows as a defect in the report.
fn check_report(report: Result<reqsat::Report, Error>) {
    match report {
        Ok(report) => assert!(
            report
                .undecided()
                .iter()
                .all(|line| !line.contains("a defect in reqsat")),
            "{:?}",
            report.undecided()
        ),
        Err(error) => check_error(error),
    }
}

/// Whatever loads can be printed as `.rt`, and read back with the same ids.
pub fn requirements(name: &str, bytes: &[u8]) {
    let Ok(loaded) = load(name, bytes).map_err(check_error) else {
        return;
    };
    let printed = loaded
        .export(Export::Rt, &options())
        .expect("threads start")
        .expect("printing is quick")
        .bytes;
    let again = load("printed.rt", &printed)
        .unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(&printed)));
    assert!(loaded.ids().map(printable).eq(again.ids().map(Cow::from)));
}

/// An archive of some named members, which are not compressed.
pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in members {
        archive.start_file(*name, stored).expect("the names differ");
        archive.write_all(bytes).expect("memory takes them");
    }
    archive.finish().expect("memory takes them").into_inner()
}

/// An `.xls` workbook with these records.
pub fn wrap_xls(stream: &[u8]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).expect("memory takes it");
    let written = file
        .create_stream("Workbook")
        .and_then(|mut it| it.write_all(stream));
    written.expect("memory takes it");
    file.into_inner().into_inner()
}

/// Damage to a container mostly ends at its checksums, so these three put the bytes inside one.
pub fn xls_stream(bytes: &[u8]) {
    requirements("a.xls", &wrap_xls(bytes));
}

pub fn ods_content(bytes: &[u8]) {
    requirements("a.ods", &zip(&[("content.xml", bytes)]));
}

/// A sheet, its shared strings and its styles, with a zero byte between them.
pub fn xlsx_parts(bytes: &[u8]) {
    const PARTS: [&str; 3] = [
        "xl/worksheets/sheet1.xml",
        "xl/sharedStrings.xml",
        "xl/styles.xml",
    ];
    const KIND: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relate = |kind, target| {
        format!(
            r#"<Relationships><Relationship Id="r" Type="{KIND}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let (root, sheet) = (
        relate("officeDocument", "xl/workbook.xml"),
        relate("worksheet", "worksheets/sheet1.xml"),
    );
    let book = r#"<workbook><sheets><sheet name="A" sheetId="1" r:id="r"/></sheets></workbook>"#;
    let mut members = vec![
        ("_rels/.rels", root.as_bytes()),
        ("xl/_rels/workbook.xml.rels", sheet.as_bytes()),
        ("xl/workbook.xml", book.as_bytes()),
    ];
    members.extend(PARTS.into_iter().zip(bytes.split(|&byte| byte == 0)));
    requirements("a.xlsx", &zip(&members));
}

pub fn formula(bytes: &[u8]) {
    check_report(LOADED.ctl(&String::from_utf8_lossy(bytes), &options()));
}

/// The first byte picks the format.
pub fn trace(bytes: &[u8]) {
    let format = match bytes.first() {
        Some(b'$') => TraceFormat::Vcd,
        Some(b'{' | b'[') => TraceFormat::Json,
        _ => TraceFormat::Csv,
    };
    check_report(LOADED.replay(Recording::new("trace", format, bytes), &options()));
}

/// The bytes as they are, and with the checksum put right so that the proof itself is looked at.
pub fn certificate(bytes: &[u8]) {
    check_report(LOADED.verify("proof", bytes, &options()));
    if let Ok(serde_json::Value::Object(mut file)) = serde_json::from_slice(bytes) {
        let hash = Sha256::digest(format!(
            "{}\n",
            file.get("proof").unwrap_or(&serde_json::Value::Null)
        ));
        file.insert(
            "checksum".to_owned(),
            hash.iter()
                .map(|byte| format!("{byte:02x}"))
                .collect::<String>()
                .into(),
        );
        check_report(LOADED.verify(
            "proof",
            serde_json::Value::Object(file).to_string().as_bytes(),
            &options(),
        ));
    }
}
