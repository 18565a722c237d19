//! The language server in Neovim, set up with the lines of the manual.

use std::path::Path;
use std::process::Command;

use crate::support::{Desk, ROOT};

#[test]
fn neovim_shows_a_typed_conflict_and_clears_it_with_an_action() {
    let manual = std::fs::read_to_string(format!("{ROOT}/docs/editors.md")).unwrap();
    let (_, rest) = manual.split_once("```lua\n").unwrap();
    let desk = Desk::new();
    desk.write("init.lua", rest.split_once("```").unwrap().0);
    desk.write(
        "Tür 1.rt",
        "signal button, departure, open: bool\r\n/* 🚪 */ opens: button -[1, 3]-> open\r\n",
    );
    let own_folder = Path::new(env!("CARGO_BIN_EXE_reqsat")).parent().unwrap();
    let inherited = std::env::var_os("PATH").unwrap();
    let folders = [own_folder.to_owned()]
        .into_iter()
        .chain(std::env::split_paths(&inherited));
    let output = Command::new("nvim")
        .args(["--headless", "-i", "NONE", "-n", "-u", "init.lua", "-l"])
        .arg(format!("{ROOT}/tests/external/neovim.lua"))
        .current_dir(desk.path(""))
        .env("PATH", std::env::join_paths(folders).unwrap())
        .env("XDG_STATE_HOME", desk.path("state"))
        .output()
        .expect("Neovim 0.11 or later is installed");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    assert!(desk.read("Tür 1.rt").contains("\r\nlock_out_1: "));
    desk.run("check 'Tür 1.rt'").expect(0);
}
