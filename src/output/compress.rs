//! Compression in pieces: each is packed on its own, on any thread, and they join into one stream.
//!
//! A gzip file is a single member, because some readers stop silently after the first. As in pigz,
//! each piece is a run of deflate blocks that ends on a byte, and the checksums are combined.

use std::io::{self, Write};

use flate2::Crc;
use flate2::write::DeflateEncoder;

use super::format::Compression;

/// Deflate, with no name, time or system.
const GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];
/// An empty deflate block that is marked as the last.
const LAST_BLOCK: [u8; 2] = [3, 0];

/// A stretch of the output.
#[derive(Default)]
pub struct Piece {
    pub bytes: Vec<u8>,
    /// Of the bytes before they were packed; for gzip only.
    checksum: Crc,
}

impl Piece {
    pub fn new(bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            bytes: bytes.into(),
            checksum: Crc::new(),
        }
    }

    /// Replaces the bytes with their packed form. `spare` is a buffer to reuse.
    pub fn pack(&mut self, compression: Compression, spare: &mut Vec<u8>) -> io::Result<()> {
        self.checksum.reset();
        if self.bytes.is_empty() {
            return Ok(());
        }
        spare.clear();
        match compression {
            Compression::None => return Ok(()),
            Compression::Gzip => {
                self.checksum.update(&self.bytes);
                let mut encoder = DeflateEncoder::new(&mut *spare, flate2::Compression::new(2));
                encoder.write_all(&self.bytes)?;
                encoder.flush()?;
                // Dropping the encoder adds a last block, which would end the stream here.
                let flushed = encoder.get_ref().len();
                drop(encoder);
                spare.truncate(flushed);
            }
            Compression::Zstd => {
                spare.reserve(zstd::zstd_safe::compress_bound(self.bytes.len()));
                zstd::bulk::Compressor::new(1)?.compress_to_buffer(&self.bytes, spare)?;
            }
        }
        std::mem::swap(&mut self.bytes, spare);
        Ok(())
    }
}

/// Writes packed pieces, with what their compression puts around them.
pub struct Stream<W> {
    out: W,
    compression: Compression,
    checksum: Crc,
    written: u64,
}

impl<W: Write> Stream<W> {
    pub fn start(out: W, compression: Compression) -> io::Result<Self> {
        let mut stream = Self {
            out,
            compression,
            checksum: Crc::new(),
            written: 0,
        };
        if compression == Compression::Gzip {
            stream.write(&GZIP_HEADER)?;
        }
        Ok(stream)
    }

    pub fn append(&mut self, piece: &Piece) -> io::Result<()> {
        if self.compression == Compression::Gzip {
            self.checksum.combine(&piece.checksum);
        }
        self.write(&piece.bytes)
    }

    /// How many bytes have gone out.
    pub fn written(&self) -> u64 {
        self.written
    }

    /// Returns how many bytes went out in all.
    pub fn finish(mut self) -> io::Result<u64> {
        match self.compression {
            Compression::Gzip => {
                let sum = self.checksum.sum().to_le_bytes();
                let length = self.checksum.amount().to_le_bytes();
                self.write(&[&LAST_BLOCK[..], &sum, &length].concat())?;
            }
            // Even an empty graph must be a valid compressed file.
            Compression::Zstd if self.written == 0 => self.write(&zstd::bulk::compress(&[], 1)?)?,
            Compression::Zstd | Compression::None => {}
        }
        self.out.flush()?;
        Ok(self.written)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written += bytes.len() as u64;
        self.out.write_all(bytes)
    }
}

/// A whole file, compressed.
pub fn compressed(bytes: Vec<u8>, compression: Compression) -> io::Result<Vec<u8>> {
    let mut piece = Piece::new(bytes);
    piece.pack(compression, &mut Vec::new())?;
    let mut file = Vec::new();
    let mut stream = Stream::start(&mut file, compression)?;
    stream.append(&piece)?;
    stream.finish()?;
    Ok(file)
}
