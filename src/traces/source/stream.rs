//! Bytes that can be read once.

use std::io::{self, Cursor, Read};

pub(crate) type Input<'a> = Box<dyn Read + 'a>;

/// The first bytes of the input, and the input with them put back.
pub(crate) fn peek(mut input: Input<'_>, length: usize) -> io::Result<(Vec<u8>, Input<'_>)> {
    let mut head = Vec::new();
    input.by_ref().take(length as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(input))))
}

/// Fails as soon as `proceed` does.
pub(super) struct Stoppable<'a> {
    pub input: Input<'a>,
    pub proceed: &'a dyn Fn() -> ibufsim_model::Result<()>,
}

impl Read for Stoppable<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        (self.proceed)().map_err(io::Error::other)?;
        self.input.read(into)
    }
}
