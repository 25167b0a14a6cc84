//! The documented API, as a program that embeds madpkg uses it.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use madpkg_project::{
    Cancel, Disk, ErrorKind, Event, Host, Input, Model, Outcome, Project, Question, Selection,
    Severity, Texts,
};
use serde_json::json;
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{fs, thread};

const LAMP: &str = "module LAMP; actions Press; fluents On: simple;
axioms exogenous Press; inertial On; Press causes On;
query Light; 0: -On; maxstep: On; expect length 1;";

/// A binary counter, whose one plan has 2^60 - 1 steps: only cancelling ends the query.
const COUNTER: &str = "module COUNTER; fluents Bit(1..60): simple; variables i, j: 1..60;
axioms inertial Bit(i);
  Bit(i) after -Bit(i) & forall j (j < i -> Bit(j));
  -Bit(i) after Bit(i) & forall j (j < i -> Bit(j));
query Full; 0: -Bit(i); maxstep: Bit(i);";

const MANIFEST: &str = "[package]\nname = \"app\"\nversion = \"1.0.0\"\n";

fn host_with(files: &[(&str, &str)]) -> Host {
    let mut texts = Texts::new();
    files.iter().for_each(|(path, text)| texts.insert(path, text));
    Host::new(texts)
}

fn compiled(text: &str) -> (Model, Host) {
    let host = host_with(&[("main.mad", text)]);
    let project = Project::load(&Input::new(["main.mad"]), &host).unwrap();
    (project.compile(&Selection::default(), &host).unwrap(), host)
}

#[test]
fn cancelling_one_thread_leaves_the_other_running() {
    let start = |text: String| {
        let (cancel, (progress, reports)) = (Cancel::default(), mpsc::channel());
        let own = cancel.clone();
        let worker = thread::spawn(move || {
            let (model, mut host) = compiled(&text);
            host.cancel = own;
            host.observer = Arc::new(move |event: Event<'_>| {
                if matches!(event, Event::Solving { .. }) {
                    _ = progress.send(());
                }
            });
            model.ask(&Question::new("Full"), &host).unwrap().outcome()
        });
        (cancel, reports, worker)
    };
    let (cancel_first, first_reports, first) = start(COUNTER.into());
    let (cancel_second, second_reports, second) = start(COUNTER.replace("60", "50"));
    first_reports.recv().unwrap();
    second_reports.recv().unwrap();

    cancel_first.cancel();
    assert_eq!(first.join().unwrap(), Outcome::Unknown);
    // Only reports from after the first has ended count.
    second_reports.try_iter().for_each(drop);
    second_reports.iter().nth(1).expect("the second query has ended too");
    let (lamp, host) = compiled(LAMP);
    assert_eq!(lamp.ask(&Question::new("Light"), &host).unwrap().length(), Some(1));
    assert!(!second.is_finished());

    cancel_second.cancel();
    assert_eq!(second.join().unwrap(), Outcome::Unknown);
}

#[test]
fn a_time_out_ends_one_call_and_spoils_no_other() {
    let (model, mut host) = compiled(COUNTER);
    host.timeout = Some(Duration::from_millis(20));
    assert_eq!(model.ask(&Question::new("Full"), &host).unwrap().outcome(), Outcome::Unknown);
    host.timeout = None;
    let bounded = Question::new("Full").with_lengths(0, Some(2));
    assert_eq!(model.ask(&bounded, &host).unwrap().outcome(), Outcome::NoSolution);
}

#[test]
fn a_cancelled_compilation_says_so() {
    let wide = "module M; fluents p(1..500, 1..500): simple; variables i, j: 1..500; axioms inertial p(i, j);";
    let host = host_with(&[("main.mad", wide)]);
    let project = Project::load(&Input::new(["main.mad"]), &host).unwrap();
    host.cancel.cancel();
    let error = project.compile(&Selection::default(), &host).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

#[test]
fn one_model_answers_on_several_threads() {
    let (model, host) = compiled(LAMP);
    let count = |query| {
        let mut question = Question::new(query);
        question.count = true;
        model.ask(&question, &host).unwrap().count()
    };
    thread::scope(|scope| {
        let states = scope.spawn(|| count("states"));
        assert_eq!((count("transitions"), states.join().unwrap()), (Some(4), Some(2)));
    });
    let error = model.ask(&Question::new("Ligth"), &host).unwrap_err();
    assert_eq!(error.to_string(), "there is no query `Ligth`; did you mean `Light`?");
}

#[test]
fn an_answer_serialises_as_the_program_prints_it() {
    let (model, host) = compiled(LAMP);
    let answer = model.ask(&Question::new("Light"), &host).unwrap();
    let solution =
        json!({ "states": [{ "On": false }, { "On": true }], "actions": [{ "Press": true }] });
    assert_eq!(
        serde_json::to_value(&answer).unwrap(),
        json!({ "query": "Light", "result": "solution", "length": 1, "optimal": true, "solutions": [solution] })
    );
    assert!(answer.unmet_expectations().is_empty());
}

#[test]
fn a_package_and_its_dependencies_can_be_in_memory() {
    let manifest =
        format!("{MANIFEST}[dependencies]\nlamp = {{ path = \"../lamp\" }}\nmove = \"1\"\n");
    let host = host_with(&[
        ("app/mad.toml", &manifest),
        ("app/src/main.mad", "module MAIN; import LAMP; query Dark; 0: On; maxstep 1; 1: -On;"),
        ("lamp/mad.toml", &MANIFEST.replace("app", "lamp")),
        ("lamp/src/main.mad", LAMP),
    ]);
    let project = Project::load(&Input::new(["app"]), &host).unwrap();
    assert_eq!((project.name(), project.module_names()), ("app", vec!["MAIN"]));
    let [unused] = &project.check(&Selection::default(), &host).unwrap()[..] else { panic!() };
    assert_eq!(unused.place().unwrap().to_string(), "app/mad.toml:6");
    let model = project.compile(&Selection::default(), &host).unwrap();
    assert_eq!(model.ask(&Question::new("Dark"), &host).unwrap().outcome(), Outcome::NoSolution);
}

#[test]
fn unsaved_text_stands_in_front_of_the_disk() {
    let folder = tempfile::tempdir().unwrap();
    let (main, extra) =
        (folder.path().join("src/main.mad"), folder.path().join("src/new/extra.mad"));
    fs::create_dir(folder.path().join("src")).unwrap();
    fs::write(folder.path().join("mad.toml"), MANIFEST).unwrap();
    fs::write(&main, LAMP).unwrap();
    let mut texts = Texts::over(Disk);
    texts.insert(&main, LAMP.replace("inertial On", "inertial Onn"));
    texts.insert(&extra, "module EXTRA;");

    let (input, host) = (Input::new([folder.path()]), Host::new(texts.clone()));
    let project = Project::load(&input, &host).unwrap();
    assert_eq!(project.module_names(), ["EXTRA", "LAMP"]);
    let [error] = &project.messages()[..] else { panic!("{:?}", project.messages()) };
    let place = error.place().unwrap();
    assert_eq!((error.severity(), error.code()), (Severity::Error, "unknown-name"));
    assert_eq!((place.line, place.column, place.end_column), (2, 34, 37));
    assert!(place.file.ends_with("src/main.mad"));
    assert_eq!(project.compile(&Selection::default(), &host).err().unwrap().messages().len(), 1);

    texts.remove(&main);
    assert!(Project::load(&input, &Host::new(texts)).unwrap().messages().is_empty());
    assert!(!folder.path().join("mad.lock").exists());
}

#[test]
fn deep_input_needs_no_deep_stack_of_the_caller() {
    let nested = format!("{}On{}", "(-".repeat(90), ")".repeat(90));
    let text = LAMP.replace("maxstep: On", &format!("maxstep: {nested}"));
    let ask = move || {
        let (model, host) = compiled(&text);
        model.ask(&Question::new("Light"), &host).unwrap().length()
    };
    let small = thread::Builder::new().stack_size(128 << 10);
    assert_eq!(small.spawn(ask).unwrap().join().unwrap(), Some(1));
}
