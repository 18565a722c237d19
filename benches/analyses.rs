//! The library's analyses, each from the source text. Published sets are looked for in the folder
//! that `REQSAT_SETS` names, and are passed over if they are not there.

#[path = "../src/tests/families.rs"]
mod families;
mod sets;

use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use reqsat::{
    Algorithm, Error, Export, Input, LoadOptions, Options, Recording, Report, Requirements, Solver,
    Status, TraceFormat,
};

use families::Family;

type Analysis = fn(&Requirements, &Options) -> Result<Report, Error>;

const BOSCH: [&str; 6] = ["01", "02", "05", "06", "08", "10"];

/// A generated set, one of the project's corpus, or a published one if it is to be found.
fn find_input(name: &str) -> Option<Input> {
    if let Some(text) = sets::write_set(name) {
        return Some(Input::bytes("generated.rt", text));
    }
    let folder = if name.starts_with("corpus/") {
        env!("CARGO_MANIFEST_DIR").into()
    } else {
        std::env::var_os("REQSAT_SETS")?
    };
    let path = Path::new(&folder).join(name);
    path.exists().then(|| Input::file(path))
}

fn load(input: &Input) -> Requirements {
    let mut options = LoadOptions::default();
    options.assume_duration = Some(50);
    Requirements::load(std::slice::from_ref(input), &options).expect("the set loads")
}

/// A benchmark's group, and its name there.
type Label<'a> = (&'a str, &'a str);

fn time(criterion: &mut Criterion, (group, name): Label<'_>, mut work: impl FnMut()) {
    let mut group = criterion.benchmark_group(group);
    group
        .sampling_mode(SamplingMode::Flat)
        .bench_function(name, |bencher| bencher.iter(&mut work));
}

/// Loads each of the sets, and does the work on it.
fn measure(
    criterion: &mut Criterion,
    label: Label<'_>,
    names: &[&str],
    work: impl Fn(&Requirements),
) {
    let inputs: Option<Vec<Input>> = names.iter().map(|name| find_input(name)).collect();
    match inputs {
        Some(inputs) => time(criterion, label, || {
            inputs.iter().for_each(|input| work(&load(input)))
        }),
        None => eprintln!(
            "{}/{}: `REQSAT_SETS` does not lead to {names:?}",
            label.0, label.1
        ),
    }
}

fn analyse(
    criterion: &mut Criterion,
    label: Label<'_>,
    names: &[&str],
    analysis: Analysis,
    options: &Options,
) {
    measure(criterion, label, names, |set| {
        let report = analysis(set, options).expect("the options are valid");
        assert!(report.is_complete() || options.algorithm != Algorithm::Auto);
    });
}

fn paper(criterion: &mut Criterion) {
    for name in [
        "line-5-sound",
        "corpus/cell-sound.rt",
        "corpus/cell-faulty.rt",
        "line-50-sound",
    ] {
        for algorithm in [
            Algorithm::IncrementalRt,
            Algorithm::Partial,
            Algorithm::PartialRt,
        ] {
            let mut options = Options::default();
            (options.algorithm, options.alpha, options.subset) = (algorithm, Some(40), Some(2));
            analyse(
                criterion,
                ("paper", &format!("{name}/{algorithm:?}")),
                &[name],
                Requirements::check,
                &options,
            );
        }
    }
}

fn industrial(criterion: &mut Criterion) {
    let names = BOSCH.map(|number| format!("re2019/part5_dev{number}.req"));
    let (names, mut options) = (names.each_ref().map(String::as_str), Options::default());
    analyse(
        criterion,
        ("bosch", "vacuity"),
        &names,
        Requirements::vacuity,
        &options,
    );
    analyse(
        criterion,
        ("bosch", "redundancy of dev10"),
        &names[5..],
        Requirements::redundancy,
        &options,
    );
    // Every export builds the monitors and the circuit first, and this one adds least to that.
    measure(
        criterion,
        ("bosch", "load and compile dev10"),
        &names[5..],
        |set| {
            assert!(
                set.export(Export::Dot, &options)
                    .expect("threads start")
                    .is_some()
            );
        },
    );
    options.all = Some(Options::DEFAULT_MAX_FINDINGS);
    analyse(
        criterion,
        ("bosch", "all conflicts"),
        &names,
        Requirements::check,
        &options,
    );
}

fn solvers(criterion: &mut Criterion) {
    for name in [
        "reqkit/carriage.py",
        "fleet-1000-sound",
        "re2019/part5_dev10.req",
    ] {
        for solver in [Solver::Varisat, Solver::Batsat] {
            let mut options = Options::default();
            options.solver = solver;
            analyse(
                criterion,
                ("solvers", &format!("{name}/{solver:?}")),
                &[name],
                Requirements::check,
                &options,
            );
        }
    }
}

/// The generated sets of the README's table, and the analyses on two sizes of one family.
fn generated(criterion: &mut Criterion) {
    let mut options = Options::default();
    for name in ["fleet-10000-sound", "bus-30-sound", "slow-100000-faulty"] {
        analyse(
            criterion,
            ("check", name),
            &[name],
            Requirements::check,
            &options,
        );
    }
    options.all = Some(Options::DEFAULT_MAX_FINDINGS);
    let analyses: [(&str, Analysis); 3] = [
        ("vacuity", Requirements::vacuity),
        ("redundancy", Requirements::redundancy),
        ("all conflicts", Requirements::check),
    ];
    for (group, analysis) in analyses {
        for name in ["fleet-1000-faulty", "fleet-10000-faulty"] {
            analyse(criterion, (group, name), &[name], analysis, &options);
        }
    }
}

/// Chains of delays in each of the languages, one tick short of a conflict and one tick into it.
fn chains(criterion: &mut Criterion) {
    for family in Family::ALL {
        // Its events can all be under way at once, which no engine takes to a great length.
        let length = if matches!(family, Family::StartUp) {
            7
        } else {
            30
        };
        let delays: Vec<i64> = (0..length).map(|stage| 7 + stage * 37 % 23).collect();
        for (margin, name) in [(0, "sound"), (-1, "faulty")] {
            let text = family.write(&delays, margin);
            time(
                criterion,
                ("chains", &format!("{family:?}-{length}-{name}")),
                || {
                    let set = Requirements::load(
                        &[Input::bytes("chain.rt", text.clone())],
                        &LoadOptions::default(),
                    );
                    let report = set.and_then(|set| set.check(&Options::default()));
                    assert!(report.expect("the set loads").is_complete());
                },
            );
        }
    }
}

/// A million rows in which every signal keeps changing, against 100 requirements that all stay met.
fn replay(criterion: &mut Criterion) {
    const PAIRS: u64 = 50;
    let mut set = String::new();
    for n in 0..PAIRS {
        let sentence = format!(
            "Globally, it is always the case that if \"a{n}\" holds, then \"b{n}\" holds \
             after at most 9 time units"
        );
        let _ = writeln!(
            set,
            "signal a{n}, b{n}: bool\nsup{n}: a{n} -[1, 9]-> b{n}\nsentence{n}: {sentence}"
        );
    }
    let requirements = Requirements::load(&[Input::bytes("set.rt", set)], &LoadOptions::default())
        .expect("the set loads");
    let mut log = (0..PAIRS)
        .map(|n| format!("a{n},b{n}"))
        .collect::<Vec<_>>()
        .join(",")
        .into_bytes();
    for tick in 0..1_000_000_u64 {
        let noise = tick
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .rotate_left(tick as u32);
        for n in 0..PAIRS {
            let (a, b) = (
                noise >> n & 1 == 1,
                noise >> (63 - n) & 1 == 1 || (tick + n) % 8 == 0,
            );
            log.extend([
                if n == 0 { b'\n' } else { b',' },
                b'0' + u8::from(a),
                b',',
                b'0' + u8::from(b),
            ]);
        }
    }
    time(criterion, ("replay", "a million rows"), || {
        let report = requirements.replay(
            Recording::new("log", TraceFormat::Csv, &log[..]),
            &Options::default(),
        );
        assert_eq!(report.expect("the log is read").status(), Status::Proved);
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = generated, paper, industrial, solvers, chains, replay
}
criterion_main!(benches);
