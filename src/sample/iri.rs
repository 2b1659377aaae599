//! Makes text fit for an IRI. Each function rewrites the end of the buffer, from `start` on.

/// How the text of a sampler becomes an absolute IRI.
#[derive(Debug)]
pub struct Base {
    pub iri: String,
    pub(super) may_need_encoding: bool,
}

/// Bytes that may need encoding in an IRI.
pub static SUSPECT: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = matches!(byte as u8, 0..=b' ' | b'"' | b'#' | b'%' | b'<' | b'>' | b'['..=b'^' | b'`' | b'{'..=b'}' | 0x7f);
        byte += 1;
    }
    table
};

/// Whether it is encoded in the hole of an IRI template.
#[inline(always)]
pub fn is_reserved(byte: u8) -> bool {
    static KEPT: [bool; 256] = {
        let mut kept = [false; 256];
        let mut byte = 0u8;
        while byte < 128 {
            let is_sign = matches!(byte, b'-' | b'.' | b'_' | b'~' | b'@' | b':' | b'/' | b'+');
            kept[byte as usize] = is_sign || byte.is_ascii_alphanumeric();
            byte += 1;
        }
        kept
    };
    !KEPT[usize::from(byte)]
}

/// Makes any text an absolute IRI.
pub fn make_iri(start: usize, out: &mut Vec<u8>, base: &Base) {
    let has_scheme = match &out[start..] {
        [b'h', b't', b't', b'p', b':', ..] | [b'h', b't', b't', b'p', b's', b':', ..] => true,
        text => {
            let end = text
                .iter()
                .find(|byte| !(byte.is_ascii_alphanumeric() || b"+-.".contains(byte)));
            end == Some(&b':') && text[0].is_ascii_alphabetic()
        }
    };
    if !has_scheme {
        out.extend_from_slice(base.iri.as_bytes());
        out[start..].rotate_right(base.iri.len());
    }
    if base.may_need_encoding && out[start..].iter().any(|&byte| SUSPECT[byte as usize]) {
        let mut fragments = 0;
        percent_encode(start, out, |byte, after| match byte {
            b'#' => {
                fragments += 1;
                fragments > 1
            }
            b'%' => !after
                .get(..2)
                .is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit)),
            _ => SUSPECT[byte as usize],
        });
    }
}

/// Encodes the bytes of `out[start..]` for which `needs` holds, given the byte and those after it.
pub fn percent_encode(start: usize, out: &mut Vec<u8>, mut needs: impl FnMut(u8, &[u8]) -> bool) {
    const HEX: &[u8; 16] = b"0123456789ABCDEF";
    let mut at = start;
    while let Some(&byte) = out.get(at) {
        if needs(byte, &out[at + 1..]) {
            out.splice(
                at..=at,
                [
                    b'%',
                    HEX[usize::from(byte >> 4)],
                    HEX[usize::from(byte & 15)],
                ],
            );
            at += 2;
        }
        at += 1;
    }
}
