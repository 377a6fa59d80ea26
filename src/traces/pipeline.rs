//! Joins the stages.

use ibufsim_model::Result;
use ibufsim_model::base::error::At;

use super::fault::Fault;
use super::formats::{self, Columns, Defaults, Integers, Receiver, Sink, Wanted};
use super::notes::Notes;
use super::options::{Limits, TraceOptions};
use super::select::Selector;
use super::source::{Member, Unpacker, is_standard_input, label_of, place_of};
use super::store::{Store, Trace};
use super::value::Value;

const ROWS_BETWEEN_CHECKS: u64 = 1 << 14;

impl Trace {
    /// Reads the files in turn, as one trace.
    pub fn read(options: &TraceOptions, limits: Limits) -> Result<Self> {
        let label = label_of(&options.paths);
        if let Some(table) = &options.in_memory {
            return through_stages(options, limits, &label, &label, |sink| {
                let read = formats::read_columns(table, sink).and_then(|()| sink.receiver.end_file());
                read.map_err(|fault| fault.in_records().at(&label))
            });
        }
        // A mistyped name must not wait for the files before it.
        let mut files = options.paths.iter().filter(|path| !is_standard_input(path));
        files.try_for_each(|path| path.metadata().map(drop).at(path))?;
        let place = if let [only] = options.paths.as_slice() { place_of(only) } else { label.clone() };
        through_stages(options, limits, &label, &place, |sink| {
            for path in &options.paths {
                if sink.wants_more() {
                    let read = read_files(sink, limits, |unpacker| unpacker.open_path(path));
                    // Whatever a decoder made of being stopped, that is the cause.
                    (limits.proceed)()?;
                    read.map_err(|fault| fault.at(&place_of(path)))?;
                }
            }
            Ok(())
        })
    }

    /// Reads a file that is in memory.
    #[cfg(any(test, fuzzing, clippy))]
    pub fn decode(bytes: &[u8], options: &TraceOptions) -> Result<Self> {
        // A few bytes can ask for a request of any length, and a fuzzer would spend its time on those.
        let most = if cfg!(fuzzing) { 500 } else { 100_000 };
        let limits = Limits { wanted: u64::MAX, most, memory_bytes: 1e9, proceed: &|| Ok(()) };
        let member = Member::new("trace", Box::new(bytes));
        through_stages(options, limits, "trace", "trace", |sink| {
            read_files(sink, limits, |unpacker| unpacker.open(member, 0)).map_err(|fault| fault.at("trace"))
        })
    }
}

fn through_stages(
    options: &TraceOptions,
    limits: Limits,
    label: &str,
    place: &str,
    read: impl FnOnce(&mut Sink) -> Result<()>,
) -> Result<Trace> {
    let mut later =
        LaterStages { selector: Selector::new(options), store: Store::new(options, limits), rows: 0, limits };
    let mut sink = Sink { options, notes: Notes::default(), partitions: Vec::new(), receiver: &mut later };
    read(&mut sink)?;
    let mut notes = sink.notes;
    notes.warnings.extend(later.selector.warnings(later.store.deletes()).map_err(|fault| fault.at(place))?);
    later.store.finish(label.to_owned(), notes).map_err(|fault| fault.at(place))
}

fn read_files(
    sink: &mut Sink,
    limits: Limits,
    open: impl FnOnce(&mut Unpacker) -> Result<bool, Fault>,
) -> Result<(), Fault> {
    let mut take = |file: Member| {
        sink.notes.files.push(file.name.clone());
        formats::read(file, sink).and_then(|()| sink.receiver.end_file()).map(|()| sink.wants_more())
    };
    let mut unpacker = Unpacker::new(&mut take, limits.proceed);
    open(&mut unpacker)?;
    let Unpacker { passed_over, warnings, .. } = unpacker;
    sink.notes.passed_over.extend(passed_over);
    sink.notes.warnings.extend(warnings);
    Ok(())
}

struct LaterStages<'a> {
    selector: Selector<'a>,
    store: Store<'a>,
    rows: u64,
    limits: Limits<'a>,
}

impl Receiver for LaterStages<'_> {
    fn start(&mut self, columns: &Columns, defaults: Defaults, notes: &mut Notes) -> Result<Wanted, Fault> {
        let wanted = self.selector.start(columns, defaults, notes)?;
        let own_type = |column: &usize| defaults.key.iter().find(|part| part.0 == *column).map(|part| part.1);
        let types = wanted
            .key
            .iter()
            .map(|column| (own_type(column), columns.widths.get(*column).copied().flatten()));
        self.store.start(&Vec::from_iter(types), defaults.points_may_group).map(|()| wanted)
    }

    fn wants_more(&self) -> bool {
        self.store.wants_more()
    }

    fn rejects(&self, row: &[Value]) -> bool {
        self.selector.rejects(row)
    }

    fn take(&mut self, line: u64, is_delete: bool, row: &[Value], notes: &mut Notes) -> Result<bool, Fault> {
        self.rows += 1;
        if self.rows.is_multiple_of(ROWS_BETWEEN_CHECKS) {
            (self.limits.proceed)()?;
        }
        let Some(writes) = self.selector.writes(line, is_delete, row, notes)? else {
            return self.store.leave_out(notes.missing).map(|()| false);
        };
        self.store.push(writes).map(|()| true)
    }

    fn expects_integers(&self) -> bool {
        self.store.expects_integers()
    }

    fn take_integers(&mut self, first_line: u64, keys: Integers) -> Result<(), Fault> {
        (self.limits.proceed)()?;
        self.store.push_integers(first_line, keys)
    }

    fn end_file(&mut self) -> Result<(), Fault> {
        self.store.end_file()
    }
}
