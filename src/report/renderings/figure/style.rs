//! Colours and dashes. The colours are Okabe and Ito's and Paul Tol's, which are colour-blind safe;
//! the dashes tell curves apart in grey print.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub(super) colour: &'static str,
    pub(super) dash: &'static str,
    pub(super) width: f64,
    /// Its own colour, which it takes on when it is pointed at.
    pub(super) accent: &'static str,
}

/// Dashes so short that their round ends make dots.
const RINGS: &str = "0.01 12";

const fn line(colour: &'static str, dash: &'static str) -> Style {
    Style { colour, dash, width: 1.8, accent: colour }
}

/// For whatever is not a built-in policy, in colours that no built-in policy has.
const OTHERS: [Style; 5] = [
    line("#332288", "none"),
    line("#44aa99", "7 2"),
    line("#997700", "2 2"),
    line("#cc6677", "7 2 2 2"),
    line("#882255", "4 4"),
];

impl Style {
    pub const UPPER_BOUND: Self = Self { width: 1.0, ..line("#444444", "none") };
    pub const LOWER_BOUND: Self = Self { width: 1.0, ..line("#777777", "5 3") };
    pub const REFERENCE: Self = Self { width: 1.2, ..line("#777777", "1.5 2.5") };

    /// For a theory that belongs to no one curve.
    pub const THEORY: Self = line("#000000", "none").expected();

    /// A ring around a point.
    pub const MARK: Self = line("#000000", "0 99");

    /// A built-in policy looks the same in every figure. Any other goes by its place in the sweep.
    pub fn of_policy(name: &str, place: usize) -> Self {
        match name {
            "random-ball" => line("#d55e00", "7 3"),
            "golden-gate" => line("#0072b2", "none"),
            "fullest-bin" => line("#009e73", "2.5 2"),
            "adaptive" => line("#cc79a7", "9 2 2 2"),
            "least-full" => line("#e69f00", "4 2"),
            "oldest-first" => line("#56b4e9", "12 3"),
            "longest-wait" => line("#661100", "6 2 2 2 2 2"),
            "square-root" => line("#000000", "2 4"),
            "aggressive-empty" => line("#999933", "5 5"),
            "innodb-walk" => line("#117733", "10 4 3 4"),
            "arriving-key" => line("#ee7733", "3 2"),
            "flush-all" => line("#6699cc", "1 2"),
            "clairvoyant" => line("#888888", "none"),
            "lru" => line("#bbcc33", "5 2 1 2"),
            "second-chance-ball" => line("#aa3377", "8 2"),
            "second-chance-gate" => line("#004488", "3 1.5"),
            _ => Self::nth(place),
        }
    }

    pub fn nth(index: usize) -> Self {
        let dash = OTHERS[(index + index / OTHERS.len()) % OTHERS.len()].dash;
        Self { dash, ..OTHERS[index % OTHERS.len()] }
    }

    /// Its colour with another dash, for one policy under several settings.
    pub fn dashed(self, setting: usize) -> Self {
        const DASHES: [&str; 6] = ["none", "7 3", "2 2", "8 2 2 2", "13 3", "1 4"];
        Self { dash: DASHES[setting % DASHES.len()], ..self }
    }

    /// For the policies that only give the background.
    pub fn muted(self) -> Self {
        Self { colour: "#aaaaaa", width: 1.2, ..self }
    }

    pub(super) fn is_muted(self) -> bool {
        self.colour != self.accent
    }

    /// What theory expects of a curve in this style: a string of rings, which no measurement has.
    pub const fn expected(self) -> Self {
        Self { dash: RINGS, width: 5.4, ..self }
    }

    pub(super) fn is_theory(self) -> bool {
        self.dash == RINGS
    }

    /// For noisy curves, which a full line would smear.
    pub fn thin(self) -> Self {
        Self { width: 1.1, ..self }
    }
}
