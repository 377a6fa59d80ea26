//! Decompressors that read joined streams whole, and never take a cut for the end.

use std::io::{self, BufRead, BufReader, Read};

use super::stream::{Input, peek};

#[derive(Clone, Copy, Debug)]
enum Codec {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
}

/// The input decompressed, or as it was if its `head` is not that of compressed data.
pub(super) fn decoder<'a>(head: &[u8], input: Input<'a>) -> io::Result<Result<Input<'a>, Input<'a>>> {
    if !matches!(head, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]) {
        return Ok(match codec_of(head) {
            Some(codec) => Ok(codec.decoder(input)?),
            None => Err(input),
        });
    }
    // zstd and lz4 have the same skippable frames, so only what follows them tells which it is.
    let mut input = BufReader::new(input);
    skip_frames(&mut input)?;
    let (head, input) = peek(Box::new(input), 4)?;
    codec_of(&head).unwrap_or(Codec::Zstd).decoder(input).map(Ok)
}

fn skip_frames(input: &mut impl BufRead) -> io::Result<()> {
    while let [0x50..=0x5f, ..] = input.fill_buf()? {
        let mut header = [0; 8];
        input.read_exact(&mut header)?;
        let [_, magic @ .., a, b, c, d] = header;
        let length = u32::from_le_bytes([a, b, c, d]).into();
        if magic != [0x2a, 0x4d, 0x18]
            || io::copy(&mut input.by_ref().take(length), &mut io::sink())? < length
        {
            return Err(io::Error::other("a skippable frame is cut off or corrupt"));
        }
    }
    Ok(())
}

fn codec_of(head: &[u8]) -> Option<Codec> {
    Some(match head {
        [0x1f, 0x8b, 8, ..] => Codec::Gzip,
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Codec::Zstd,
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Codec::Xz,
        [b'B', b'Z', b'h', _, b'1', b'A', ..] | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => Codec::Bzip2,
        [0x04, 0x22, 0x4d, 0x18, ..] => Codec::Lz4,
        _ => return None,
    })
}

impl Codec {
    fn decoder(self, input: Input<'_>) -> io::Result<Input<'_>> {
        /// What `zstd --long=31` makes. The decoder allocates only the window that a file asks for.
        const LARGEST_ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };
        let decoder: Input = match self {
            Self::Gzip => {
                Box::new(PaddedGzip(flate2::bufread::GzDecoder::new(Box::new(BufReader::new(input)))))
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::new(input)?;
                decoder.window_log_max(LARGEST_ZSTD_WINDOW_LOG)?;
                Box::new(decoder)
            }
            Self::Xz => Box::new(liblzma::read::XzDecoder::new_multi_decoder(input)),
            Self::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(input)),
            Self::Lz4 => Box::new(Lz4Frames {
                decoder: lz4_flex::frame::FrameDecoder::new(Unending(BufReader::new(input))),
                has_ended: false,
            }),
        };
        Ok(Box::new(Named { codec: self, decoder }))
    }
}

/// A zip's member in LZMA. The zip crate would bring a second decoder of that, and six more crates.
pub(super) fn zipped_lzma(mut raw: Input<'_>, size: u64, crc: u32) -> io::Result<Input<'_>> {
    // A version and a length come before the five bytes with which a `.lzma` file starts.
    let mut header = [0; 9];
    raw.read_exact(&mut header)?;
    let file = io::Cursor::new([&header[4..], &size.to_le_bytes()].concat()).chain(raw);
    let decoder =
        liblzma::read::XzDecoder::new_stream(file, liblzma::stream::Stream::new_lzma_decoder(u64::MAX)?);
    Ok(Box::new(Named { codec: Codec::Xz, decoder: Box::new(Checked(flate2::CrcReader::new(decoder), crc)) }))
}

/// Fails at its end unless what was read has this checksum.
struct Checked<R>(flate2::CrcReader<R>, u32);

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        match self.0.read(into)? {
            0 if !into.is_empty() && self.0.crc().sum() != self.1 => Err(io::Error::other("wrong checksum")),
            read => Ok(read),
        }
    }
}

/// Says which format failed, as the decoders' own messages do not.
struct Named<'a> {
    codec: Codec,
    decoder: Input<'a>,
}

impl Read for Named<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(into).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => {
                let name = format!("{:?}", self.codec).to_lowercase();
                io::Error::other(format!("the {name} data is cut off or corrupt ({error})"))
            }
        })
    }
}

/// Members of gzip, which tapes and some object stores pad with zeros.
struct PaddedGzip<'a>(flate2::bufread::GzDecoder<Box<dyn BufRead + 'a>>);

impl Read for PaddedGzip<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        const LONGEST_PADDING: usize = 64 << 20;
        let mut padding = 0;
        loop {
            let read = self.0.read(into)?;
            let rest = self.0.get_mut();
            if read > 0 || into.is_empty() || rest.fill_buf()?.is_empty() {
                return Ok(read);
            }
            match rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                0 => self.0 = flate2::bufread::GzDecoder::new(std::mem::replace(rest, Box::new(io::empty()))),
                _ if padding > LONGEST_PADDING => {
                    return Err(io::Error::other("zeros follow it without end"));
                }
                zeros => {
                    rest.consume(zeros);
                    padding += zeros;
                }
            }
        }
    }
}

/// The lz4 decoder stops after each frame, and would take a cut between blocks for the end.
struct Lz4Frames<'a> {
    decoder: lz4_flex::frame::FrameDecoder<Unending<'a>>,
    has_ended: bool,
}

struct Unending<'a>(BufReader<Input<'a>>);

impl Read for Unending<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        match self.0.read(into)? {
            0 if !into.is_empty() => Err(io::Error::other("it ends within a frame")),
            read => Ok(read),
        }
    }
}

impl Read for Lz4Frames<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended && !into.is_empty() {
            match self.decoder.read(into)? {
                0 => {
                    let rest = &mut self.decoder.get_mut().0;
                    skip_frames(rest)?;
                    self.has_ended = rest.fill_buf()?.is_empty();
                }
                read => return Ok(read),
            }
        }
        Ok(0)
    }
}
