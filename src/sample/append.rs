//! Appends short texts and numbers to a buffer.
//!
//! A copy of a fixed size that is then cut back takes a few instructions and no branch, where
//! one of the true size takes a call.

/// Constant text that is mostly at most `N` bytes long.
#[derive(Clone, Debug)]
pub struct Snippet<const N: usize = 64> {
    padded: [u8; N],
    whole: Box<[u8]>,
}

impl<const N: usize> Snippet<N> {
    pub fn new(text: impl AsRef<[u8]>) -> Self {
        let text = text.as_ref();
        Self {
            padded: std::array::from_fn(|at| text.get(at).copied().unwrap_or(0)),
            whole: text.into(),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.whole
    }

    #[inline(always)]
    pub fn write(&self, out: &mut Vec<u8>) {
        match self.whole.len() {
            length if length <= N => write_start(&self.padded, length, out),
            _ => out.extend_from_slice(&self.whole),
        }
    }
}

/// Appends the first `length` bytes.
#[inline(always)]
pub fn write_start<const N: usize>(bytes: &[u8; N], length: usize, out: &mut Vec<u8>) {
    let end = out.len() + length;
    out.extend_from_slice(bytes);
    out.truncate(end);
}

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
const EIGHT_DIGITS: u64 = 100_000_000;

#[inline(always)]
pub fn write_whole(number: u64, out: &mut Vec<u8>) {
    if number >= EIGHT_DIGITS {
        return write_long(number, out);
    }
    let digits = digits(number);
    let skipped = (digits | 1 << 56).trailing_zeros() / 8;
    let text = (digits | ZEROS) >> (8 * skipped);
    write_start(&text.to_le_bytes(), 8 - skipped as usize, out);
}

#[inline(never)]
fn write_long(number: u64, out: &mut Vec<u8>) {
    write_whole(number / EIGHT_DIGITS, out);
    out.extend_from_slice(&(digits(number % EIGHT_DIGITS) | ZEROS).to_le_bytes());
}

/// Eight digits, the first in the lowest byte. Each step halves all groups of digits at once,
/// dividing by a multiplication and a shift.
#[inline(always)]
fn digits(number: u64) -> u64 {
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | ((fours - hundreds * 100) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - tens * 10) << 8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_the_standard_library_does() {
        let groups = (0..10_000).flat_map(|group| [group, group * 10_001]);
        let edges = (0..20).flat_map(|power| [10u64.pow(power) - 1, 10u64.pow(power)]);
        for number in groups.chain(edges).chain([u64::MAX]) {
            let mut text = vec![b'x'];
            write_whole(number, &mut text);
            assert_eq!(text, format!("x{number}").as_bytes());
        }
    }
}
