//! The paper's two simulated figures as LaTeX sources, which read the CSVs beside them.

use ibufsim_report::slug;

use super::data::STREAMS;

const POLICIES: [(&str, &str, &str); 3] = [
    ("random-ball", "Random Ball", "vermilion, densely dashed"),
    ("golden-gate", "Golden Gate", "deepblue"),
    ("fullest-bin", "Fullest Bin", "teal, densely dotted"),
];
const STREAM_NAMES: [&str; 5] =
    ["Uniform", r"Pareto, $\alpha = 0.5$", r"Pareto, $\alpha = 1$", r"Pareto, $\alpha = 2$", "Normal"];

/// The page is cut to the picture, which has no title.
fn document(picture: &str) -> String {
    format!(
        r"% Compile this with pdflatex in its own folder, or copy the two packages and the tikzpicture into your paper.
% Its settings are all inside the picture, and do not touch your other plots.
\documentclass{{article}}
\usepackage{{pgfplots}}
\usepgfplotslibrary{{groupplots}}
\begin{{document}}
\setbox0=\hbox{{%
\begin{{tikzpicture}}
\definecolor{{vermilion}}{{HTML}}{{D55E00}}
\definecolor{{deepblue}}{{HTML}}{{0072B2}}
\pgfplotsset{{compat=1.16, filter discard warning=false, table/col sep=comma,
  % Keeps the rows of one series, with the insertions in millions.
  series/.style={{x filter/.code={{%
    \edef\found{{\thisrow{{series}}}}\edef\wanted{{#1}}%
    \ifx\found\wanted\pgfmathparse{{\pgfmathresult/1e6}}\else\def\pgfmathresult{{}}\fi}}}},
  every axis/.append style={{xmin=0, enlarge x limits=false, font=\small,
    xlabel={{Rows inserted (millions)}}, legend cell align=left, legend style={{font=\footnotesize, draw=none}}}},
  every axis plot/.append style={{semithick}}}}
{picture}\end{{tikzpicture}}}}
\pdfpagewidth=\wd0 \pdfpageheight=\ht0 \hoffset=-1in \voffset=-1in
\shipout\box0
\end{{document}}
"
    )
}

fn plot(style: &str, series: &str, column: &str, file: &str, legend: Option<&str>) -> String {
    let entry = legend.map(|name| format!(" \\addlegendentry{{{name}}}")).unwrap_or_default();
    format!(
        "\\addplot[{style}, series={{{series}}}] table[x=insertions, y={column}] {{{file}.csv}};{entry}\n"
    )
}

/// The six panels.
pub(super) fn rates() -> String {
    let mut picture = "\\begin{groupplot}[group style={group size=3 by 2, horizontal sep=1.5cm, vertical sep=1.9cm}, width=5.6cm, height=4.6cm]\n".to_owned();
    let panel = |letter: char, name: &str, options: &str| {
        format!(
            "\\nextgroupplot[{options}, xlabel style={{align=center}}, xlabel={{Rows inserted (millions)\\\\({letter}) {name}}}]\n"
        )
    };
    for (((stream, _), name), letter) in STREAMS.iter().zip(STREAM_NAMES).zip('a'..) {
        picture += &panel(letter, name, "ymin=0, ymax=50, ylabel={Recycle rate}");
        for (policy, name, style) in POLICIES {
            picture += &plot(
                style,
                policy,
                "merge_ratio",
                &format!("rate-{}", slug(stream)),
                (letter == 'a').then_some(name),
            );
        }
    }
    picture += &panel('f', "Golden Gate / Random Ball", "ymin=0.8, ymax=2, ylabel={Ratio of rates}");
    picture +=
        &plot("black, thin", "golden-gate / random-ball", "ratio", "golden-gate-over-random-ball", None);
    document(&(picture + "\\end{groupplot}\n"))
}

pub(super) fn skew() -> String {
    const COLOURS: [&str; 5] = ["deepblue", "vermilion", "teal", "violet", "olive"];
    let mut picture = "\\begin{axis}[width=9cm, height=6cm, ymin=1, ymax=2.4, ylabel={Maximum leaf weight over $1/n$}, legend pos=south east, legend columns=2]\n".to_owned();
    for (((stream, _), name), colour) in STREAMS.iter().zip(STREAM_NAMES).zip(COLOURS) {
        picture += &plot(&format!("{colour}, thin"), stream, "max_skew", "max-skew", Some(name));
    }
    picture += &plot(
        "black, only marks, mark=*, mark options={fill=white}, mark size=1.3pt, mark repeat=4",
        "theory",
        "max_skew",
        "max-skew",
        Some("Theory"),
    );
    document(&(picture + "\\end{axis}\n"))
}
