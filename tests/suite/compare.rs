//! `ibufsim compare`.

use ibufsim::{Ranking, Registry, Results, Runner, Workload};

use crate::answers::{answer_in, geometric_mean};
use crate::support::{Row, Sandbox, assert_near, lines_of, project_file};

const SIZES: &str = "--insertions 9k --buffer 90 --leaf 20 --repeats 3";

/// With folders of generated keys, of a trace, and of the same trace under another flag.
fn with_folders() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("keys", lines_of((0..9_000).map(|step| step * step % 2_003)));
    sandbox.stdout(&format!("run --keys uniform,nearly-sorted:90 --max-wait 0,300 {SIZES} --out generated"));
    sandbox.stdout(&format!("run --trace keys {SIZES} --out inserted"));
    sandbox.stdout(&format!("run --trace keys --writes upsert {SIZES} --out overwritten"));
    sandbox
}

#[test]
fn the_ratios_and_their_intervals_follow_from_the_summaries() {
    let sandbox = with_folders();
    let runs = ["generated", "inserted", "overwritten"]
        .map(|folder| sandbox.csv(&format!("{folder}/summary.csv")))
        .concat();
    // For each setting and policy, the costs of the three seeds.
    let drained = |seeds: &[Row]| {
        Vec::from_iter(seeds.iter().map(|run| run.number("cost") + run.number("drain_flushes")))
    };
    let settings =
        Vec::from_iter(runs.chunks(9).map(|setting| Vec::from_iter(setting.chunks(3).map(drained))));
    let sum = |costs: &Vec<f64>| costs.iter().sum::<f64>();
    for baseline in ["", "--baseline golden-gate"] {
        let reference = |setting: &Vec<Vec<f64>>| match baseline {
            "" => setting.iter().min_by(|a, b| sum(a).total_cmp(&sum(b))).unwrap().clone(),
            _ => setting[1].clone(),
        };
        let ranks = sandbox.rows(&format!("compare generated inserted overwritten {baseline}"));
        assert!(
            ranks.len() == 3
                && ranks.is_sorted_by(|a, b| a.number("geometric_mean") <= b.number("geometric_mean"))
        );
        for (place, policy) in ["random-ball", "golden-gate", "fullest-bin"].into_iter().enumerate() {
            let ratios = Vec::from_iter(
                settings.iter().map(|setting| sum(&setting[place]) / sum(&reference(setting))),
            );
            let of_seed = |seed: usize| {
                geometric_mean(settings.iter().map(|setting| setting[place][seed] / reference(setting)[seed]))
                    .ln()
            };
            let logarithms = [0, 1, 2].map(of_seed);
            let centre = logarithms.iter().sum::<f64>() / 3.0;
            let variance = logarithms.iter().map(|own| (own - centre).powi(2)).sum::<f64>() / 2.0;
            // Student's t for two degrees of freedom.
            let factor = (4.302_653 * (variance / 3.0).sqrt()).exp();
            let mean = geometric_mean(ratios.clone());
            let expected = [6.0, mean, mean / factor, mean * factor, ratios.into_iter().fold(0.0, f64::max)];
            let rank = ranks.iter().find(|rank| rank.text("policy") == policy).unwrap();
            for (said, expected) in rank
                .numbers(["settings", "geometric_mean", "low", "high", "worst_case"])
                .into_iter()
                .zip(expected)
            {
                assert_near(said, expected, 1e-5);
            }
        }
    }
    let worst = sandbox.rows("compare inserted overwritten").remove(2);
    assert!(["keys (inserted)", "keys (overwritten)"].contains(&worst.text("worst_setting")), "{worst:?}");
}

#[test]
fn it_is_the_suite_that_run_prints() {
    let sandbox = Sandbox::new();
    let of_run = sandbox.stdout(&format!(
        "run --keys uniform,tenants,drift {SIZES} --policy lru,golden-gate,clairvoyant --out out"
    ));
    let compared = sandbox.stdout("compare out");
    assert!(of_run.contains(compared.rsplit_once("\n\n").unwrap().0), "{of_run}{compared}");
    assert!(
        compared.contains("clairvoyant (yardstick)")
            && answer_in(&compared).starts_with("golden-gate makes the fewest flushes over 3 settings")
    );
    let json: serde_json::Value = serde_json::from_str(&sandbox.stdout("compare out --format json")).unwrap();
    assert_eq!(
        (&json[0]["policy"], &json[1]["geometric_mean"].as_f64()),
        (&"clairvoyant".into(), &Some(1.0))
    );
}

#[test]
fn folders_that_do_not_make_a_suite_are_refused() {
    let sandbox = with_folders();
    sandbox.stdout(&format!("run --keys drift {SIZES} --policy golden-gate,lru --out other"));
    sandbox.fails(
        "compare inserted other",
        1,
        &["inserted lacks lru", "other lacks random-ball and fullest-bin", "--policy"],
    );
    assert_eq!(sandbox.rows("compare inserted other --policy golden-gate")[0].number("settings"), 2.0);
    sandbox.stdout(&format!("run --trace keys {SIZES} --seed 7 --window 1k --out again"));
    sandbox.fails(
        "compare inserted generated again",
        1,
        &["inserted and again repeat the setting keys, buffer 90"],
    );
    sandbox.fails("compare inserted --baseline golden-gat", 2, &["did you mean `golden-gate`"]);
    sandbox.fails("compare inserted absent", 1, &["absent is not a result folder"]);
    sandbox.stdout(&format!("run {SIZES} --shard 1/2 --out half"));
    sandbox.fails("compare half", 1, &["half", "shard 2/2 is missing"]);
    sandbox.stdout("run --insertions 9 --out short");
    sandbox.fails("compare short", 1, &["too short"]);
}

#[test]
fn what_is_left_out_or_has_no_interval_is_named() {
    let sandbox = with_folders();
    sandbox.stdout("run --keys drift --insertions 9 --out short");
    let notes = sandbox.stderr("compare generated short");
    assert!(
        notes.contains("left out as too short to judge by: `drift, buffer 2,500")
            && notes.contains("--repeats"),
        "{notes}"
    );
    sandbox.stdout("run --keys drift --insertions 9k --buffer 90 --out once");
    assert!(sandbox.rows("compare generated once").iter().all(|rank| rank.text("low").is_empty()));
    // On a trace these two make no coin flips, so their seeds all repeat one run.
    assert_eq!(sandbox.rows("compare inserted --policy golden-gate,fullest-bin")[1].text("low"), "");
}

#[test]
fn the_library_ranks_results_in_memory_with_those_of_an_earlier_release() {
    let sandbox = Sandbox::new();
    sandbox.import_folder(&project_file("tests/fixtures/folder-format-1")).stdout("merge 1 2 --out whole");
    let saved = Results::open(sandbox.path("whole")).unwrap();
    let summary = saved.summary();
    let policy = summary.column("policy").unwrap()[0].text().unwrap();
    let workload =
        Workload::new().set("keys", "drift").set("insertions", "9k").set("buffer", 90).set("policy", policy);
    let fresh = Runner::new(&Registry::default()).run(&workload).unwrap();
    let settings = |sweeps: &[&Results]| {
        let ranking = Ranking::of(sweeps.iter().copied(), None, &[policy]).unwrap();
        ranking.summary().column("settings").unwrap()[0].number().unwrap()
    };
    assert_eq!(settings(&[&saved, &fresh]), settings(&[&saved]) + 1.0);
}
