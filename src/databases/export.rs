//! What an engine says of a table: for every row, the rank and the size of its key in each relation.

use ibufsim_model::base::count::Count;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::base::text::{listed, printable};
use ibufsim_model::{Error, Result};
use serde::{Deserialize, Serialize};

use super::client::Client;
use super::identities::Identities;
use super::replay::{ABSENT, Ids, Keys, ROW_BITS};
use super::request::Request;
use super::ties::{self, Listed};

pub(crate) const TRIGGERS: &str = "what its triggers write";
/// The memory that is planned for each row in each relation, with the replay.
const BYTES_PER_ENTRY: f64 = 40.0;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Kind {
    Table,
    Index,
    Planned,
    /// The inserts write to it, but it is not replayed.
    Other,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Relation {
    pub name: String,
    pub kind: Kind,
    /// Its real size, if it has one and the engine tells.
    pub bytes_now: Option<u64>,
}

/// What a user must know before relying on a replay.
#[derive(Default, Serialize, Deserialize)]
pub struct Reservations {
    /// What the inserts write and the replay does not count, each in a few words.
    pub uncounted: Vec<String>,
    pub others: Vec<Relation>,
    /// A sign of updates or deletes, as a sentence.
    pub wear: Option<String>,
    /// Whether the rows probably came in another order than is replayed.
    pub doubts_order: bool,
    /// Whether a caution says why the table's own size differs from the replay's.
    pub explains_size: bool,
    /// As sentences.
    pub cautions: Vec<String>,
}

impl Reservations {
    pub(crate) fn leave_out(&mut self, name: &str, what: &str, bytes_now: Option<u64>) {
        self.uncounted.push(format!("`{}` ({})", printable(name), printable(what)));
        self.others.push(Relation { name: name.to_owned(), kind: Kind::Other, bytes_now });
    }

    pub(crate) fn caution_if(&mut self, applies: bool, caution: &str) {
        if applies {
            self.cautions.push(caution.to_owned());
        }
    }

    pub(crate) fn note_added_column(&mut self) {
        self.explains_size = true;
        self.cautions.push(
            "A column was added with a default. Earlier rows do not store it, but are replayed with it, as new rows would be.".to_owned(),
        );
    }
}

/// The cause of an error, with the nearest of the `known` names.
pub(crate) fn no_such_table(name: &str, mut known: Vec<String>) -> String {
    const MOST_LISTED: usize = 3;
    let likeness = |other: &str| strsim::jaro_winkler(&name.to_lowercase(), &other.to_lowercase());
    known.sort_by(|a, b| likeness(b).total_cmp(&likeness(a)));
    let nearest = known.iter().take(MOST_LISTED).map(|name| format!("`{}`", printable(name)));
    let advice = match known.len() {
        0 => "the database has none".to_owned(),
        1 => format!("the only one is {}", listed(nearest, MOST_LISTED)),
        _ => format!("the nearest are {}", listed(nearest, MOST_LISTED)),
    };
    format!("there is no table `{}`; {advice}", printable(name))
}

pub struct Export {
    /// The table, then its indexes, then the planned ones.
    pub relations: Vec<Relation>,
    pub keys: Vec<Keys>,
    pub scope: Scope,
    /// What the rows take under a reorder, unless the user says.
    pub usual_ids: Ids,
    pub reservations: Reservations,
}

/// What is settled before any row is read.
#[derive(Clone, Copy)]
pub struct Scope {
    pub rows: usize,
    /// Whether `--rows` leaves some out.
    pub is_cut: bool,
    /// The relation of `--reorder-by`.
    pub reorder_by: usize,
}

impl Scope {
    /// `relations` from `first_keyed` on have a key. `source` is what follows `FROM`.
    pub fn settle(
        client: &mut Client,
        source: &str,
        (relations, first_keyed): (&[Relation], usize),
        request: &Request,
    ) -> Result<Self> {
        let reorder_by = first_keyed + reordered_by(&relations[first_keyed..], request)?;
        let fitting = (request.memory_bytes / BYTES_PER_ENTRY / relations.len() as f64) as u64;
        let fitting = fitting.min((1 << ROW_BITS) - 1);
        // Counting stops there, so that a huge table is not read just to be refused.
        let most = request.most_rows.unwrap_or(u64::MAX).min(fitting);
        let counted: u64 = client
            .row(&format!("SELECT count(*) FROM (SELECT 1 FROM {source} LIMIT {}) AS counted", most + 1))?;
        let name = printable(&relations[0].name);
        if counted > most && request.most_rows != Some(most) {
            return Err(Error::Resource(format!(
                "`{name}` has more than {}, which is all that the memory holds for it and its indexes; take the \
                 oldest with --rows, or raise --memory",
                Count(most).of("row")
            )));
        }
        if counted == 0 {
            return Err(Error::input(format!("`{name}`"), "the table has no rows"));
        }
        let rows = counted.min(most) as usize;
        request.progress.add_work(EXPORT_WORK * (rows * relations.len()) as u64);
        Ok(Self { rows, is_cut: counted > most, reorder_by })
    }
}

/// Exporting an entry takes about as long as so many replays of it.
const EXPORT_WORK: u64 = 4;

fn reordered_by(keyed: &[Relation], request: &Request) -> Result<usize> {
    let names = Vec::from_iter(keyed.iter().map(|relation| printable(&relation.name)));
    let known = || names.iter().map(String::as_str);
    match request.reorder_by {
        None if !request.is_reordered => Ok(0),
        _ if keyed.is_empty() => Err(Error::usage("--reorder needs an index, and the table has none")),
        None => Err(Error::usage(format!("--reorder needs --reorder-by; choose from {}", names.join(", ")))),
        Some(name) => (keyed.iter().position(|relation| relation.name == *name))
            .ok_or_else(|| Error::unknown("--reorder-by index", name, known())),
    }
}

/// SQL for a last column that shows which rows tie in `--order-by`, if that is given.
pub(crate) fn turn(request: &Request) -> String {
    request.order_by.map(|order| format!(", dense_rank() OVER (ORDER BY {order})")).unwrap_or_default()
}

/// Reads a row's identity as a number.
pub(crate) type Identify = fn(&str) -> Option<i64>;

/// Reads the queries of an export. Each of their lines has a row's identity, its bytes, and perhaps ranks.
pub(crate) struct Reader<'a> {
    client: Client<'a>,
    pub identities: Identities,
    /// About ties in `--order-by`.
    pub caution: Option<String>,
    identify: Identify,
    progress: &'a dyn Progress,
}

impl<'a> Reader<'a> {
    /// Also gives the bytes of each row of `query`, which has the order of insertion and ends in the [`turn`].
    pub fn start(
        mut client: Client<'a>,
        query: &str,
        identify: Identify,
        scope: Scope,
        request: &'a Request,
    ) -> Result<(Self, Vec<u32>)> {
        let mut rows = Vec::with_capacity(scope.rows);
        client.each_line(query, |line| {
            let mut fields = line.split('\t');
            let identity = identify(fields.next()?)?;
            let bytes = fields.next()?.parse().ok()?;
            let turn = fields.next().map_or(Some(rows.len() as u64), |turn| turn.parse().ok())?;
            rows.push(Listed { identity, bytes, turn });
            Some(())
        })?;
        let shuffled = Count(ties::shuffle(&mut rows) as u64);
        let caution = (shuffled.0 > 0).then(|| {
            format!("{shuffled} rows tie in --order-by, and were shuffled from a fixed seed. Their true order may cost less.")
        });
        let bytes = rows.iter().map(|row| row.bytes).collect();
        let identities = Identities::new(rows.into_iter().map(|row| row.identity).zip(0..).collect());
        if let exported = identities.sorted().len()
            && exported != scope.rows
        {
            let cause =
                format!("{} were counted, but {exported} exported", Count(scope.rows as u64).of("row"));
            return Err(Error::input("the table", cause));
        }
        request.progress.advance(EXPORT_WORK * scope.rows as u64);
        Ok((Self { client, identities, caution, identify, progress: request.progress }, bytes))
    }

    /// The first rank of a line is that of the whole key. `on_ranks` is shown it and all that follow, each less one.
    pub fn keys(&mut self, query: &str, mut on_ranks: impl FnMut(&[u32])) -> Result<Keys> {
        let rows = self.identities.sorted().len();
        let mut keys = Keys { ranks: vec![ABSENT; rows], bytes: vec![0; rows] };
        let mut ranks = Vec::new();
        self.client.each_line(query, |line| {
            let mut fields = line.split_ascii_whitespace();
            let row = self.identities.place_of((self.identify)(fields.next()?)?)?;
            keys.bytes[row] = fields.next()?.parse().ok()?;
            ranks.clear();
            for field in fields {
                ranks.push(field.parse::<u32>().ok()?.checked_sub(1)?);
            }
            on_ranks(&ranks);
            ranks.first().map(|&rank| keys.ranks[row] = rank)
        })?;
        self.progress.advance(EXPORT_WORK * rows as u64);
        Ok(keys)
    }
}
