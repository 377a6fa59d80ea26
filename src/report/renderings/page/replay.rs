//! The recorded stretches of runs, drawn side by side: for the page's script, as a still, and as an animated SVG.

use ibufsim_experiment::metrics::Snapshot;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::printable;
use maud::{Markup, html};

use crate::renderings::figure::canvas;

/// The tallest bar, in the drawing's units.
const HEIGHT: u8 = 56;
/// The script gets each number as the character that is this far on, which never needs an escape.
const ZERO: u8 = b'?';
const SECONDS_PER_STEP: f64 = 0.15;
/// Each layer's class and colour, from the back. `replay.js` draws the same four.
const LAYERS: [(&str, &str); 4] =
    [("split", "#f7e07a"), ("waiting", "#0072b2"), ("cold", "#d55e00"), ("flushed", "#222222")];

/// One policy's stretch.
pub struct Board {
    pub policy: String,
    pub is_featured: bool,
    pub snapshots: Vec<Snapshot>,
}

/// The same stretch of keys under each policy.
pub struct Scene {
    pub title: String,
    pub boards: Vec<Board>,
}

/// In the order of the layers.
fn legend() -> [String; 4] {
    let cold = format!("waiting for over {} buffers' worth of insertions", Snapshot::COLD_BUFFERS);
    ["a leaf has just split".to_owned(), "keys that wait".to_owned(), cold, "just flushed".to_owned()]
}

fn status(snapshot: &Snapshot, start: &Snapshot) -> String {
    let leaves = Count(snapshot.leaves as u64);
    let bars = if snapshot.waiting.len() < snapshot.leaves {
        format!(" in {} bars", snapshot.waiting.len())
    } else {
        String::new()
    };
    format!("flushes since {}: {}, leaves {leaves}{bars}", time(start), Count(snapshot.flushes))
}

fn time(snapshot: &Snapshot) -> String {
    format!("insertion {}", Count(snapshot.insertions))
}

fn view_box(snapshot: &Snapshot) -> String {
    format!("-0.5 0 {} {}", snapshot.waiting.len(), HEIGHT + 6)
}

impl Scene {
    fn featured(&self) -> Vec<&Board> {
        self.boards.iter().filter(|board| board.is_featured).collect()
    }
}

/// The keys of the tallest bar on boards that are seen together. All of them are drawn to it.
fn tallest(boards: &[&Board]) -> u32 {
    let snapshots = boards.iter().flat_map(|board| &board.snapshots);
    snapshots.flat_map(|snapshot| &snapshot.waiting).copied().max().unwrap_or(0).max(1)
}

fn side_by_side(boards: &[&Board]) -> Markup {
    let tallest = tallest(boards);
    html! {
        p.detail { "The top of each frame here is " (Count(tallest.into()).of("key")) "." }
        div.boards { @for board in boards { (board.html(tallest)) } }
    }
}

impl Board {
    /// For each snapshot, each bar's height and marks. A height goes by the root, so that cold leaves show beside hot ones.
    fn bars(&self, tallest: u32) -> Vec<Vec<(u8, u8)>> {
        let tallest = f64::from(tallest);
        let height = |&keys: &u32| ((f64::from(keys) / tallest).sqrt() * f64::from(HEIGHT)).ceil() as u8;
        let bars = |snapshot: &Snapshot| {
            snapshot.waiting.iter().map(height).zip(snapshot.marks.iter().copied()).collect()
        };
        self.snapshots.iter().map(bars).collect()
    }

    fn each(&self, separator: &str, text: impl Fn(&Snapshot) -> String) -> String {
        Vec::from_iter(self.snapshots.iter().map(text)).join(separator)
    }

    fn html(&self, tallest: u32) -> Markup {
        let bars = self.bars(tallest);
        let status = |snapshot: &Snapshot| status(snapshot, &self.snapshots[0]);
        let spell = |bars: &Vec<(u8, u8)>| {
            String::from_iter(
                bars.iter().flat_map(|bar| [bar.0, bar.1]).map(|number| char::from(ZERO + number)),
            )
        };
        html! {
            @if let Some((last, still)) = self.snapshots.last().zip(bars.last()) {
                div.board data-bars=(Vec::from_iter(bars.iter().map(spell)).join(" ")) data-status=(self.each(";", status)) {
                    p { strong { (printable(&self.policy)) } " " span.status { (status(last)) } }
                    svg viewBox=(view_box(last)) preserveAspectRatio="none" role="img" aria-label="The keys that wait for each leaf" stroke-width="0.85" {
                        @for ((class, colour), path) in LAYERS.iter().zip(paths(still)) { path class=(class) stroke=(colour) d=(path) {} }
                    }
                }
            }
        }
    }
}

/// Each layer's path.
fn paths(bars: &[(u8, u8)]) -> [String; 4] {
    let mut paths: [String; 4] = Default::default();
    for (x, &(height, marks)) in bars.iter().enumerate() {
        let has = |mark: u8| marks & mark != 0;
        let strokes = [
            has(Snapshot::SPLIT).then_some((0, 0, HEIGHT)),
            (height > 0).then_some((1 + usize::from(has(Snapshot::COLD)), HEIGHT - height, height)),
            has(Snapshot::FLUSHED).then_some((3, HEIGHT + 2, 4)),
        ];
        for (layer, top, length) in strokes.into_iter().flatten() {
            paths[layer] += &format!("M{x} {top}v{length}");
        }
    }
    paths
}

/// Without the script, the first scene's last moment shows.
pub(super) fn player(scenes: &[Scene]) -> Markup {
    html! {
        div.replay data-step-seconds=(SECONDS_PER_STEP) {
            div.controls hidden {
                select aria-label="Stretch of the run" hidden[scenes.len() < 2] { @for scene in scenes { option { (printable(&scene.title)) } } }
                button.play type="button" { "Play" }
                button.back type="button" { "Back" }
                button.step type="button" { "Step" }
                input type="range" aria-label="Moment" min="0" value="0";
            }
            p.key { @for ((_, colour), words) in LAYERS.iter().zip(legend()) { span { i style={"background:" (colour)} {} (words) } " " } }
            @for (place, scene) in scenes.iter().enumerate() {
                @let featured = scene.featured();
                @let others = Vec::from_iter(scene.boards.iter().filter(|board| !board.is_featured));
                div.scene hidden[place > 0] data-times=(scene.boards[0].each(";", time)) {
                    p { (printable(&scene.title)) ", at " span.time { @if let Some(last) = scene.boards[0].snapshots.last() { (time(last)) } } "." }
                    @if !featured.is_empty() { (side_by_side(&featured)) }
                    @if !others.is_empty() {
                        details open[featured.is_empty()] { summary { "The other policies" } (side_by_side(&others)) }
                    }
                }
            }
        }
    }
}

/// A scene's featured boards as an SVG that plays by itself, also as an image.
pub(super) fn animation(scene: &Scene) -> Markup {
    const PITCH: usize = 92;
    let boards = scene.featured();
    let tallest = tallest(&boards);
    let bottom = 32 + PITCH * boards.len();
    canvas(
        "The keys that wait for each leaf, in key order",
        [500.0, bottom as f64 + 40.0],
        &html! {
            @for (place, board) in boards.into_iter().enumerate() {
                @let (top, seconds) = (32 + PITCH * place, format!("{:.2}s", SECONDS_PER_STEP * board.snapshots.len() as f64));
                @let animate = |attribute: &str, values: String| html! {
                    animate attributeName=(attribute) values=(values) dur=(seconds) calcMode="discrete" repeatCount="indefinite" {}
                };
                @let frames = Vec::from_iter(board.bars(tallest).iter().map(|bars| paths(bars).map(|path| format!("M0 0{path}"))));
                @if let Some((last, still)) = board.snapshots.last().zip(frames.last()) {
                    text x="10" y=(top + 13) { tspan font-weight="bold" { (printable(&board.policy)) } ": flushes in this stretch " (Count(last.flushes)) }
                    svg x="10" y=(top + 19) width="480" height=(PITCH - 24) viewBox=(view_box(last)) preserveAspectRatio="none" stroke-width="0.85" {
                        (animate("viewBox", board.each(";", view_box)))
                        @for (layer, (_, colour)) in LAYERS.iter().enumerate() {
                            path stroke=(colour) d=(still[layer]) { (animate("d", Vec::from_iter(frames.iter().map(|frame| frame[layer].as_str())).join(";"))) }
                        }
                    }
                }
            }
            @for (((_, colour), words), [left, row]) in LAYERS.iter().zip(legend()).zip([[10, 1], [10, 0], [170, 0], [170, 1]]) {
                rect x=(left) y=(bottom + 2 + 17 * row) width="11" height="11" fill=(colour) {}
                text x=(left + 16) y=(bottom + 12 + 17 * row) font-size="12" { (words) }
            }
        },
    )
}
