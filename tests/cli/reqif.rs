//! ReqIF and its archives.

use serde_json::json;

use crate::support::{Desk, assert_warnings, each};
use crate::targets::zip;

fn write_value(attribute: &str, xhtml: &str) -> String {
    format!(
        "<ATTRIBUTE-VALUE-XHTML><DEFINITION><ATTRIBUTE-DEFINITION-XHTML-REF>{attribute}\
         </ATTRIBUTE-DEFINITION-XHTML-REF></DEFINITION><THE-VALUE><h:div>{xhtml}</h:div></THE-VALUE>\
         </ATTRIBUTE-VALUE-XHTML>"
    )
}

/// Each object is on a line of its own, from line 8 on, with its foreign id and its text.
pub fn write_document(objects: &[(&str, &str)]) -> String {
    let write_object = |((id, text), number): (&(&str, &str), u32)| {
        let values = write_value("_id", id) + &write_value("_text", text);
        format!(
            "<SPEC-OBJECT IDENTIFIER=\"_{number}\"><VALUES>{values}</VALUES>\
             <TYPE><SPEC-OBJECT-TYPE-REF>_type</SPEC-OBJECT-TYPE-REF></TYPE></SPEC-OBJECT>\n"
        )
    };
    let objects: String = objects.iter().zip(1..).map(write_object).collect();
    format!(
        r#"<?xml version="1.0"?>
        <REQ-IF><CORE-CONTENT><REQ-IF-CONTENT><SPEC-TYPES><SPEC-OBJECT-TYPE IDENTIFIER="_type">
        <ATTRIBUTE-DEFINITION-XHTML IDENTIFIER="_id" LONG-NAME="ReqIF.ForeignID"/>
        <ATTRIBUTE-DEFINITION-XHTML IDENTIFIER="_text" LONG-NAME="ReqIF.Text"/>
        <ATTRIBUTE-DEFINITION-STRING IDENTIFIER="_note" LONG-NAME="Comment"><DEFAULT-VALUE>
        <ATTRIBUTE-VALUE-STRING THE-VALUE="By default"/></DEFAULT-VALUE></ATTRIBUTE-DEFINITION-STRING>
        </SPEC-OBJECT-TYPE></SPEC-TYPES><SPEC-OBJECTS>
        {objects}</SPEC-OBJECTS></REQ-IF-CONTENT></CORE-CONTENT></REQ-IF>"#
    )
}

pub const OBJECTS: [(&str, &str); 4] = [
    ("1", "The heating, in general"),
    (
        "2",
        "<h:p>Input t is int // degrees</h:p><h:p>Input on is bool</h:p>",
    ),
    (
        "H-3",
        "Globally, it is always the case that &quot;t &lt; <h:del>1</h:del><h:b>8</h:b>&#34; holds",
    ),
    ("", "always <![CDATA[t > 9]]>"),
];

#[test]
fn objects_are_rows_and_findings_name_them() {
    let desk = Desk::new();
    let document = write_document(&OBJECTS);
    desk.write("a.reqif", &document).write(
        "a.reqifz",
        zip(&[("pictures/a.png", b"x"), ("a.reqif", document.as_bytes())]),
    );
    for name in ["a.reqif", "a.reqifz"] {
        let report = desk.json(&format!("check {name}"), 1);
        assert_eq!(each(&report, "requirements"), json!([["H-3", "_4"]]));
        let source = &report["findings"][0]["sources"][0];
        assert_eq!(
            source["text"],
            "Globally, it is always the case that \"t < 8\" holds"
        );
        assert!(source["cell"].as_str().unwrap().ends_with("object _3"));
        assert_warnings(
            &report,
            &[
                "1 object with no formal text, not checked: _1",
                "struck through",
            ],
        );
    }
    assert!(desk.run("check a.reqif").stdout.contains("By default"));
    assert!(
        desk.run("check a.reqif --format sarif")
            .stdout
            .contains("\"startLine\": 10")
    );
    desk.run("check a.reqif --text-column ReqIF.Text")
        .refused("object _1");
}

#[test]
fn with_no_formal_text_the_attributes_are_listed() {
    let desk = Desk::new();
    desk.write("a.reqif", write_document(&OBJECTS[..1]))
        .run("check a.reqif")
        .refused("`ReqIF.ForeignID`, `ReqIF.Text` and `Comment`");
}

#[test]
fn no_entity_is_expanded_and_the_limits_hold() {
    let desk = Desk::new();
    let refuse = |document: String, words| {
        desk.write("a.reqif", document)
            .run("check a.reqif")
            .refused(words)
    };
    let with_entity = write_document(&[("1", "always &more;")]);
    refuse(
        with_entity.replace("<REQ-IF>", "<!DOCTYPE a [<!ENTITY more \"true\">]><REQ-IF>"),
        "not expanded",
    );
    refuse(with_entity, "`more` is not expanded");
    refuse(
        write_document(&[("1", &"<h:b>".repeat(300))]),
        "limit of 256",
    );
    refuse(
        write_document(&OBJECTS).replace("</CORE-CONTENT></REQ-IF>", ""),
        "cut short",
    );
    refuse("<html/>".to_owned(), "not ReqIF");
}
