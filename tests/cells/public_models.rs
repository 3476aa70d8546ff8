//! Models that CD++'s users wrote, against CD++'s own results.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::path::{Path, PathBuf};

use devsgate::{Config, Gateway, ModelFile, Row, RunOptions};
use devsgate_cells::{Space, cell_of_row};
use devsgate_formats::EventFile;

use crate::support::shared;

/// For each millisecond, the values of `model,cell,port` in order.
type Instants = BTreeMap<u64, BTreeMap<String, Vec<String>>>;

struct Case {
    folder: PathBuf,
    columns: HashMap<String, String>,
}

fn cases(list: &str) -> Vec<Case> {
    let text = std::fs::read_to_string(shared("cell-devs").join(list)).unwrap();
    let mut lines = text.lines().map(|line| line.split('\t').map(str::to_owned));
    let header: Vec<String> = lines.next().unwrap().collect();
    let rows = lines.map(|line| header.iter().cloned().zip(line).collect::<HashMap<_, _>>());
    rows.map(|columns| Case { folder: shared("cell-devs").join(&columns["name"]), columns }).collect()
}

impl Case {
    fn read(&self) -> ModelFile {
        ModelFile::read(self.folder.join(&self.columns["main"])).unwrap()
    }

    /// Each space is cut in two along its first `axes` dimensions, and the pieces alternate between two domains.
    fn run(&self, model: &ModelFile, axes: usize) -> Vec<Row> {
        let spaces = model.structure().nodes().iter().filter_map(Space::of).map(Result::unwrap);
        let places: Vec<_> = spaces.filter(|_| axes > 0).flat_map(|space| pieces(&space, axes)).collect();
        let model = model.clone().placed(&places).unwrap();
        let mut options = RunOptions::until(self.columns["stop"].parse().unwrap());
        options.trace_all = true;
        if !self.columns["events"].is_empty() {
            let events = EventFile::read(self.folder.join(&self.columns["events"]), Some(model.structure().top()));
            options.events = events.unwrap().events;
        }
        let (data, mut rows) = (tempfile::tempdir().unwrap(), Vec::new());
        let outcome = Gateway::new(Config::default(), data.path()).unwrap().run(model.structure(), options, &mut rows);
        outcome.unwrap_or_else(|error| panic!("{}: {error}", self.folder.display()));
        rows
    }
}

fn pieces(space: &Space, axes: usize) -> Vec<(String, String)> {
    let piece = |number: u32| {
        let halves =
            space.sizes().into_iter().enumerate().map(|(axis, size)| match (axis < axes, number >> axis & 1) {
                (false, _) => 0..size,
                (true, 0) => 0..size / 2,
                (true, _) => size / 2..size,
            });
        let corners = halves.map(|half| Some((half.clone().min()?.to_string(), half.max()?.to_string())));
        let (first, last): (Vec<_>, Vec<_>) = corners.collect::<Option<_>>()?;
        Some((
            format!("{}({})..({})", space.name(), first.join(","), last.join(",")),
            ["", "local:b"][number.count_ones() as usize % 2].to_owned(),
        ))
    };
    (0..1 << axes).filter_map(piece).collect()
}

fn expected(path: &Path) -> Instants {
    let text = std::fs::read_to_string(path).unwrap_or_else(|_| {
        let (packed, mut text) = (std::fs::File::open(path.with_extension("csv.gz")).unwrap(), String::new());
        flate2::read::GzDecoder::new(packed).read_to_string(&mut text).unwrap();
        text
    });
    let mut instants = Instants::new();
    for (time, rest) in text.lines().skip(1).map(|line| line.split_once(',').unwrap()) {
        let (key, value) = rest.rsplit_once(',').unwrap();
        instants.entry(time.parse().unwrap()).or_default().entry(key.to_owned()).or_default().push(value.to_owned());
    }
    instants
}

/// The rows of cells, or else those of the top model.
fn actual(rows: &[Row], of_cells: bool) -> Instants {
    let mut instants = Instants::new();
    for row in rows {
        let key = match cell_of_row(&row.model) {
            Some((space, at)) if of_cells => {
                format!("{space},{}", at.iter().map(u32::to_string).collect::<Vec<_>>().join(" "))
            }
            None if !of_cells && &*row.model == "top" => "top,".to_owned(),
            _ => continue,
        };
        let instant = instants.entry(row.time.as_nanos() / 1_000_000).or_default();
        instant.entry(format!("{key},{}", row.port).to_lowercase()).or_default().push(row.value.to_string());
    }
    instants
}

fn are_close(expected: &str, actual: &str) -> bool {
    let numbers = expected.parse::<f64>().ok().zip(actual.parse::<f64>().ok());
    expected == actual || numbers.is_some_and(|(a, b)| (a - b).abs() <= 1e-5 + 1e-5 * a.abs())
}

/// The first instant at whose end the states differ. CD++ rounds written numbers, so small changes may not agree.
fn difference(expected: &Instants, actual: &Instants) -> Option<String> {
    let (mut states, mut times) =
        ([HashMap::new(), HashMap::new()], expected.keys().chain(actual.keys()).collect::<Vec<_>>());
    times.sort_unstable();
    times.dedup();
    times.into_iter().find_map(|time| {
        let changes = [expected, actual].map(|instants| instants.get(time).into_iter().flatten());
        for (state, changes) in states.iter_mut().zip(changes.clone()) {
            state.extend(changes.map(|(key, values)| (key, values[values.len() - 1].as_str())));
        }
        changes.into_iter().flatten().find_map(|(key, _)| {
            let [wanted, found] = states.each_ref().map(|state| state.get(key).copied().unwrap_or("nothing"));
            (!are_close(wanted, found)).then(|| format!("at {time} ms, {key} is {found}, not {wanted}"))
        })
    })
}

#[test]
#[ignore = "needs ../shared"]
fn each_model_gives_cdpp_s_changes_whole_and_in_two_and_four_zones() {
    let (cases, mut faults) = (["INDEX.tsv", "OWN.tsv"].into_iter().flat_map(cases).collect::<Vec<_>>(), Vec::new());
    assert_eq!(cases.len(), 105);
    for case in cases {
        let mut model = case.read();
        if case.columns.get("sensitive_to").is_some_and(|choices| choices.contains("doubles")) {
            model = model.with_parameters(&[("*.precision".to_owned(), "single".to_owned())]).unwrap();
        }
        let (rows, name) = (case.run(&model, 0), &case.columns["name"]);
        let changes = difference(&expected(&case.folder.join("expected.csv")), &actual(&rows, true));
        faults.extend(changes.map(|difference| format!("{name}: {difference}")));
        if case.folder.join("outputs.csv").exists() {
            let mut outputs = expected(&case.folder.join("outputs.csv"));
            outputs.retain(|_, values| {
                values.retain(|key, _| key.starts_with("top,"));
                !values.is_empty()
            });
            faults.extend((outputs != actual(&rows, false)).then(|| format!("{name}: other outputs")));
        }
        let differing = [1, 2].into_iter().filter(|&axes| case.run(&model, axes) != rows);
        faults.extend(differing.map(|axes| format!("{name}: another trace in {} zones", 1 << axes)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
#[ignore = "needs ../shared"]
fn each_random_model_runs_and_repeats_under_a_seed_in_two_domains() {
    let cases = cases("RANDOM.tsv");
    assert_eq!(cases.len(), 39);
    for case in cases {
        let model = case.read().with_seed(1);
        assert!(case.run(&model, 0) == case.run(&model, 1), "{}", case.folder.display());
    }
}
