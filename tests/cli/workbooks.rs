//! One sheet with everything that a workbook can hide, in each format.

use rust_xlsxwriter::{Format, FormatScript, Formula, Workbook};
use serde_json::json;

use crate::support::{Desk, assert_warnings, each};
use crate::targets::{wrap_xls, zip};

/// The same in each format: `R1` is merged over two rows, and its second is hidden. The bound 7 has
/// a struck 1 before it, and all of `old` is struck. The constant is a number, on a hidden sheet.
fn assert_read_as_shown(name: &str, book: Vec<u8>) {
    let report = Desk::new()
        .write(name, book)
        .json(&format!("check {name}"), 1);
    assert_eq!(each(&report, "requirements"), json!([["R1", "R1#2"]]));
    let sources = &report["findings"][0]["sources"];
    assert_eq!(sources[0]["text"], "always x == 7");
    assert_eq!(sources[1]["cell"], "sheet Main, row 3, column B");
    assert_warnings(
        &report,
        &[
            "not checked: 4",
            "struck through, which was left out: 2 and 4",
            "hidden, and read all the same: 3",
            "sheet Data: it is hidden",
            "`K` was read as an integer",
        ],
    );
}

#[test]
fn xlsx_is_read_as_it_is_shown() {
    let (plain, struck) = (Format::new(), Format::new().set_font_strikethrough());
    let mut book = Workbook::new();
    let main = book.add_worksheet().set_name("Main").unwrap();
    main.write_row(0, 0, ["ID", "Formal"]).unwrap();
    main.merge_range(1, 0, 2, 0, "R1", &plain).unwrap();
    main.write_rich_string(
        1,
        1,
        &[(&plain, "always x == "), (&struck, "1"), (&plain, "7")],
    )
    .unwrap();
    main.write(2, 1, "always x == K / 2")
        .unwrap()
        .set_row_hidden(2)
        .unwrap();
    main.write(3, 0, "old")
        .unwrap()
        .write_with_format(3, 1, "always false", &struck)
        .unwrap();
    let data = book
        .add_worksheet()
        .set_name("Data")
        .unwrap()
        .set_hidden(true);
    data.write_row_matrix(
        0,
        0,
        [
            ["Name", "Type", "Value"],
            ["x", "real", ""],
            ["K", "const", ""],
        ],
    )
    .unwrap();
    data.write(2, 2, 5).unwrap();
    assert_read_as_shown("book.xlsm", book.save_to_buffer().unwrap());

    let desk = Desk::new();
    let data = book.worksheet_from_index(1).unwrap();
    data.write(2, 1, "const real")
        .unwrap()
        .write(2, 2, 14)
        .unwrap();
    desk.write("book.xlsx", book.save_to_buffer().unwrap());
    assert!(
        !desk.json("check book.xlsx", 0)["warnings"]
            .to_string()
            .contains("`K`")
    );
    book.worksheet_from_index(1)
        .unwrap()
        .write(2, 2, Formula::new("=2*7"))
        .unwrap();
    desk.write("book.xlsx", book.save_to_buffer().unwrap())
        .run("check book.xlsx")
        .refused("formula whose result was not saved, in column C");
}

#[test]
fn a_power_or_a_time_is_not_taken_for_another_number() {
    let (plain, raised) = (
        Format::new(),
        Format::new().set_font_script(FormatScript::Superscript),
    );
    let desk = Desk::new();
    let mut book = Workbook::new();
    let sheet = book
        .add_worksheet()
        .write_row(0, 0, ["Name", "Type", "Value"])
        .unwrap();
    sheet
        .write_row(1, 0, ["K", "const"])
        .unwrap()
        .write_rich_string(1, 2, &[(&plain, "10"), (&raised, "3")])
        .unwrap();
    desk.write("a.xlsx", book.save_to_buffer().unwrap())
        .run("check a.xlsx")
        .refused("10^3");
    let time = Format::new().set_num_format("hh:mm:ss");
    book.worksheet_from_index(0)
        .unwrap()
        .write_with_format(1, 2, 0.5, &time)
        .unwrap();
    desk.write("a.xlsx", book.save_to_buffer().unwrap())
        .run("check a.xlsx")
        .refused("a date or a time");
}

pub fn write_ods(tables: &str) -> String {
    format!(
        r#"<o:document-content><o:automatic-styles>
        <s:style s:name="gone"><s:text-properties s:text-line-through-style="solid"/></s:style>
        <s:style s:name="shy"><s:table-properties t:display="false"/></s:style>
        </o:automatic-styles><o:body><o:spreadsheet>{tables}</o:spreadsheet></o:body></o:document-content>"#
    )
    .replace("<row", "<t:table-row").replace("</row", "</t:table-row")
    .replace("<cell", "<t:table-cell").replace("</cell", "</t:table-cell")
    .replace('[', "<t:table-cell><x:p>").replace(']', "</x:p></t:table-cell>")
}

pub const ODS_TABLES: &str = r#"<t:table t:name="Main">
    <row>[ID][Formal]<cell t:number-columns-repeated="16000"/></row>
    <row><cell t:number-rows-spanned="2"><x:p>R1</x:p><o:annotation><x:p>a note</x:p></o:annotation></cell>
        [always<x:s/>x == <x:span x:style-name="gone">1</x:span>7]</row>
    <row t:visibility="filter"><t:covered-table-cell/>[always x == K / 2]</row>
    <row>[old]<cell t:style-name="gone"><x:p>always false</x:p></cell></row>
    <row t:number-rows-repeated="1000000"><cell t:number-columns-repeated="16000"/></row>
    </t:table><t:table t:name="Data" t:style-name="shy">
    <row>[Name][Type][Value]</row><row>[x][real]</row>
    <row>[K][const]<cell o:value="5"><x:p>5,00 €</x:p></cell></row></t:table>"#;

#[test]
fn ods_is_read_as_it_is_shown() {
    assert_read_as_shown(
        "book.ods",
        zip(&[("content.xml", write_ods(ODS_TABLES).as_bytes())]),
    );
    let flood = r#"<t:table><row t:number-rows-repeated="1000000"><cell t:number-columns-repeated="16000"><x:p>a</x:p></cell></row></t:table>"#;
    let flood = flood.replace(">a<", &format!(">{}<", "a".repeat(5000)));
    Desk::new()
        .write(
            "book.ods",
            zip(&[("content.xml", write_ods(&flood).as_bytes())]),
        )
        .run("check book.ods")
        .refused("limit of 64 MB");
}

fn words(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn record(kind: u16, parts: &[&[u8]]) -> Vec<u8> {
    let data = parts.concat();
    [words(&[kind, data.len() as u16]), data].concat()
}

/// The stream `Workbook`, in BIFF8.
pub fn write_xls_stream() -> Vec<u8> {
    let label = |row, column, format, text: &str| {
        record(
            0x204,
            &[
                &words(&[row, column, format, text.len() as u16]),
                &[0],
                text.as_bytes(),
            ],
        )
    };
    let sheet = |records: &[Vec<u8>]| {
        [
            record(0x809, &[&words(&[0x600])]),
            records.concat(),
            record(0xa, &[]),
        ]
        .concat()
    };
    let main = sheet(&[
        label(0, 0, 0, "ID"),
        label(0, 1, 0, "Formal"),
        label(1, 0, 0, "R1"),
        record(0xfd, &[&words(&[1, 1, 0, 0, 0])]),
        label(2, 1, 0, "always x == K / 2"),
        label(3, 0, 0, "old"),
        label(3, 1, 1, "always false"),
        record(0x208, &[&words(&[2, 0, 0, 0, 0, 0, 0x20, 0])]),
        record(0xe5, &[&words(&[1, 1, 2, 0, 0])]),
    ]);
    let mut cells = vec![record(0x27e, &[&words(&[2, 2, 0, 500 << 2 | 3, 0])])];
    for (row, texts) in (0..).zip(["Name Type Value", "x real", "K const"]) {
        cells.extend(
            (0..)
                .zip(texts.split(' '))
                .map(|(column, text)| label(row, column, 0, text)),
        );
    }
    let globals = |start: u16| {
        sheet(&[
            record(0x31, &[&words(&[200, 0, 0, 0, 0])]),
            record(0x31, &[&words(&[200, 8, 0, 0, 0])]),
            record(0xe0, &[&words(&[0, 0])]),
            record(0xe0, &[&words(&[1, 0])]),
            record(0x85, &[&words(&[start, 0, 0, 4]), b"Main"]),
            record(
                0x85,
                &[&words(&[start + main.len() as u16, 0, 1, 4]), b"Data"],
            ),
            // A string of two runs, which goes on in two bytes for each character.
            record(
                0xfc,
                &[
                    &words(&[1, 0, 1, 0, 14]),
                    &[8],
                    &words(&[2]),
                    b"always x == ",
                ],
            ),
            record(0x3c, &[&[1], &words(&[0x31, 0x37, 12, 1, 13, 0])]),
        ])
    };
    [
        globals(globals(0).len() as u16),
        main.clone(),
        sheet(&cells),
    ]
    .concat()
}

#[test]
fn xls_is_read_as_it_is_shown() {
    let stream = write_xls_stream();
    assert_read_as_shown("book.xls", wrap_xls(&stream));
    let desk = Desk::new();
    desk.write("book.xls", wrap_xls(&stream[..stream.len() - 9]))
        .run("check book.xls")
        .refused("cut short");
    desk.write("book.xls", "<html><table>")
        .run("check book.xls")
        .refused("HTML");
}
