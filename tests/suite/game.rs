//! `ibufsim game` and update buffers, against an independent implementation's values.

use crate::support::{Sandbox, assert_near, rows};

#[test]
fn the_rates_and_bounds_are_as_expected() {
    for (game, rates, bound) in [
        ("uniform --bins 100 --balls 2500 --rounds 50k", [39.66, 49.50, 50.44, 50.44], 50.99),
        ("uniform --bins 1000 --balls 2500", [4.63, 5.03, 5.98, 5.98], 6.00),
        ("zipf:0.99 --bins 1000 --balls 2500", [8.88, 6.46, 6.47, 11.42], 11.54),
        ("skyscraper --bins 1024 --balls 32 --rounds 300k", [30.2, 31.1, 2.02, 31.1], 272.1),
    ] {
        let played =
            rows(&format!("game --weights {game} --policy random-ball,golden-gate,fullest-bin,square-root"));
        for (row, rate) in played.iter().zip(rates) {
            // The expected values are good to about 0.5%.
            assert_near(row.number("rate"), rate, 0.007 * rate);
            assert_near(row.number("upper_bound"), bound, 0.001 * bound);
            assert_eq!(row.text("settled"), "yes");
        }
    }
}

#[test]
fn a_slow_game_is_warmed_up_for_as_long_as_it_needs() {
    let row = &rows("game --weights zipf:2 --bins 1000 --balls 2500 --policy fullest-bin")[0];
    assert_near(row.number("rate"), 9.95, 0.1);
    assert!(row.number("warm_up") > 300_000.0);
}

#[test]
#[ignore = "slow"]
fn a_game_that_keeps_drifting_says_so() {
    // Balls leak out of the tall bin for billions of throws.
    let output = Sandbox::new()
        .command("game --weights skyscraper --bins 300k --balls 2000 --policy fullest-bin --rounds 20k")
        .output()
        .unwrap();
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stderr).contains("has not settled"),
        "{output:?}"
    );
}

#[test]
fn small_games_are_solved_exactly() {
    for (game, optimum) in
        [("1,1 --balls 2", "1.500000"), ("1,1,1 --balls 6", "3.325611"), ("7,2,0,1 --balls 6", "3.690894")]
    {
        let played = rows(&format!("game --weights {game} --exact --policy random-ball --rounds 1k"));
        assert_eq!([played[1].text("policy"), played[1].text("rate")], ["optimum", optimum]);
    }
}

#[test]
fn the_interval_covers_the_exact_rate_about_19_times_in_20() {
    let sandbox = Sandbox::new();
    let mut covered = 0;
    for (weights, exact) in [("1,1,1", 2.976974), ("7,2,1", 3.346282)] {
        for seed in 0..50 {
            let row = &sandbox.rows(&format!(
                "game --weights {weights} --balls 6 --policy random-ball --rounds 20k --seed {seed}"
            ))[0];
            covered += u32::from((row.number("rate_low")..=row.number("rate_high")).contains(&exact));
            assert!(row.number("rate_high") - row.number("rate_low") < 0.06);
        }
    }
    assert!(covered >= 88, "{covered} of 100");
}

#[test]
fn a_million_bins_can_be_played() {
    // With so many bins nearly every ball is alone: the rate is about 1 + m/n.
    let row = &rows("game --weights uniform --bins 1M --balls 10k --policy golden-gate --rounds 200k")[0];
    assert_near(row.number("rate"), 1.01, 0.002);
}

#[test]
fn a_wrong_game_names_its_cause() {
    let sandbox = Sandbox::new();
    for (arguments, phrase) in [
        ("-1,2 --balls 3", "weight 1 is -1"),
        ("0,0 --balls 3", "all zero"),
        ("1,nan --balls 3", "weight 2 is NaN"),
        ("1,x --balls 3", "`x` is not a number"),
        ("1,2 --bins 3 --balls 3", "--bins"),
        ("uniform --balls 3", "--bins"),
        ("unifrom --bins 2 --balls 3", "did you mean `uniform`"),
        ("zipf:-1 --bins 2 --balls 3", "exponent"),
        ("1,2 --balls 0", "--balls"),
        ("1,2 --balls 2 --rounds 3", "--rounds"),
    ] {
        sandbox.fails(&format!("game --weights {arguments}"), 2, &[phrase]);
    }
    sandbox.fails("game --weights uniform --bins 10 --balls 20 --exact", 1, &["10,015,005 states"]);
    sandbox.fails("game --weights uniform --bins 1e12 --balls 20", 1, &["of memory"]);
}

#[test]
fn fullest_bin_wins_on_insertions_and_loses_on_skewed_updates() {
    let runs = rows("run --keys uniform,updates:zipf:1.2,updates:uniform --preload 200k --insertions 300k");
    let ratio = |run: usize| runs[run].number("merge_ratio");
    assert!(ratio(2) > 1.05 * ratio(0).max(ratio(1)) && ratio(5) < 0.9 * ratio(3));
    // Updates add no keys and no leaves.
    assert_eq!([runs[3].number("leaves"), runs[8].number("leaves")], [1_786.0; 2]);
    assert_near(runs[3].number("fill"), 0.7, 0.001);
    Sandbox::new().fails("run --keys updates:uniform", 2, &["--preload"]);
}

#[test]
fn a_score_can_restate_a_policy() {
    for (score, policy) in [
        ("pending", "fullest-bin"),
        ("pending+0*idle", "fullest-bin"),
        ("-pending", "least-full"),
        ("age", "oldest-first"),
        ("pending*(pending+1)/weight", "square-root"),
    ] {
        let mut runs =
            rows(&format!("run --insertions 30k --buffer 200 --leaf 30 --policy {policy} --score {score}"));
        assert_eq!(runs[1].0.insert("policy".into(), policy.into()), Some(format!("score:{score}")));
        assert_eq!(runs[0], runs[1]);
    }
}

#[test]
fn a_policy_that_cannot_work_says_why() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", "1\n2\n").fails(
        "run --trace keys --policy square-root",
        2,
        &["square-root", "weights"],
    );
    sandbox.fails(
        "run --keys uniform,drift --policy golden-gate,aggressive-empty",
        2,
        &["aggressive-empty", "weights"],
    );
    sandbox.fails("run --score pendin", 2, &["did you mean `pending`"]);
    sandbox.fails("run --score stored/stored", 1, &["NaN", "insertion 2500"]);
}

#[test]
fn adaptive_nears_the_upper_bound_without_knowing_the_weights() {
    let row = &rows("game --weights zipf:0.99 --bins 1000 --balls 2500 --policy adaptive --rounds 200k")[0];
    assert!(row.number("rate_low") > 0.95 * row.number("upper_bound"), "{row:?}");
}

#[test]
fn adaptive_keeps_up_with_the_papers_best_and_beats_it_on_moving_keys() {
    for (keys, allowed) in [
        ("normal", 1.01),
        ("descending", 1.01),
        ("tenants:400:1.1", 0.92),
        ("drift:8:70k", 0.97),
        ("nearly-sorted:3000", 0.97),
        ("nearly-sorted:500", 1.03),
    ] {
        let policies = "--policy adaptive,random-ball,golden-gate,fullest-bin";
        for runs in
            rows(&format!("run --keys {keys} --insertions 150k --buffer 100,2500 {policies}")).chunks(4)
        {
            let costs =
                Vec::from_iter(runs.iter().map(|run| run.number("flushes") + run.number("drain_flushes")));
            assert!(costs[1..].iter().all(|cost| costs[0] <= allowed * cost), "{keys}: {costs:?}");
        }
    }
}

#[test]
fn adaptive_makes_use_of_leaves_that_have_had_their_page_image() {
    for (flags, allowed) in [
        ("--engine postgres --keys tenants --buffer 2500", 0.9),
        ("--engine sqlite --keys drift --buffer 2500", 0.9),
        ("--engine postgres --keys nearly-sorted:5000 --buffer 20k", 1.03),
    ] {
        let policies = "--policy adaptive,random-ball,golden-gate,fullest-bin";
        let runs = rows(&format!("run {flags} --insertions 500k {policies}"));
        let costs = Vec::from_iter(runs.iter().map(|run| run.number("cost") + run.number("drain_flushes")));
        assert!(costs[1..].iter().all(|cost| costs[0] < allowed * cost), "{flags}: {costs:?}");
    }
}

#[test]
fn adaptive_keeps_up_under_upserts_deletes_and_an_engines_rules() {
    for flags in [
        "--engine mysql --insertions 500k --buffer 5k --cache 20",
        "--keys updates:zipf:1.2 --preload 200k --insertions 200k --writes upsert",
        "--keys tenants --deletes 0.4:oldest --insertions 200k",
        "--keys drift --fanout 16 --buffer 256 --insertions 200k",
        "--keys nearly-sorted:166 --fanout 28 --buffer 937 --leaf 167 --insertions 200k",
    ] {
        let runs = rows(&format!("run {flags} --policy adaptive,random-ball,golden-gate,fullest-bin"));
        let costs = Vec::from_iter(runs.iter().map(|run| run.number("cost") + run.number("drain_flushes")));
        assert!(costs[1..].iter().all(|cost| costs[0] < 1.03 * cost), "{flags}: {costs:?}");
    }
}
