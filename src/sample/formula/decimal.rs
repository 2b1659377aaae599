//! Exact decimals. `None` is an overflow.

use std::cmp::Ordering;

use crate::sample::grid::{Grid, MOST_DIGITS};

/// `units` times ten to the power of minus `digits`, which are at most [`MOST_DIGITS`].
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    pub units: i128,
    pub digits: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Floor,
    Ceiling,
    /// A half goes up, as in SPARQL.
    Nearest,
    TowardsZero,
}

#[inline]
fn power(digits: u32) -> i128 {
    const POWERS: [i128; 39] = {
        let mut powers = [1; 39];
        let mut at = 1;
        while at < powers.len() {
            powers[at] = 10 * powers[at - 1];
            at += 1;
        }
        powers
    };
    POWERS[digits as usize]
}

/// Most numbers fit 64 bits, and the check of a wider product takes a call.
#[inline]
pub fn product(a: i128, b: i128) -> Option<i128> {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(_), Ok(_)) => Some(a * b),
        _ => a.checked_mul(b),
    }
}

impl From<i128> for Decimal {
    fn from(units: i128) -> Self {
        Self { units, digits: 0 }
    }
}

impl Decimal {
    /// Digits past the last that is kept must be zeros.
    #[inline(always)]
    pub fn parse(text: &[u8]) -> Option<Self> {
        Self::parse_short(text).or_else(|| Self::parse_any(text))
    }

    /// Most numbers fit 64 bits, and need no check at each digit.
    #[inline(always)]
    fn parse_short(text: &[u8]) -> Option<Self> {
        let unsigned = text.strip_prefix(b"-").unwrap_or(text);
        if unsigned.len() > MOST_DIGITS as usize || !unsigned.first()?.is_ascii_digit() {
            return None;
        }
        let mut units = 0i64;
        let mut point = None;
        for (at, &byte) in unsigned.iter().enumerate() {
            match byte {
                b'0'..=b'9' => units = 10 * units + i64::from(byte - b'0'),
                b'.' if point.is_none() => point = Some(at),
                _ => return None,
            }
        }
        let sign = if unsigned.len() < text.len() { -1 } else { 1 };
        Some(Self {
            units: (sign * units).into(),
            digits: point.map_or(0, |point| unsigned.len() - point - 1) as u32,
        })
    }

    #[inline(never)]
    fn parse_any(text: &[u8]) -> Option<Self> {
        let unsigned = text
            .strip_prefix(b"-")
            .or(text.strip_prefix(b"+"))
            .unwrap_or(text);
        let mut units = 0i128;
        let mut digits = None;
        let mut has_digit = false;
        for &byte in unsigned {
            match (byte, digits) {
                (b'.', None) => digits = Some(0),
                (b'0', Some(MOST_DIGITS)) => {}
                (b'0'..=b'9', None | Some(..MOST_DIGITS)) => {
                    units = product(units, 10)?.checked_add((byte - b'0').into())?;
                    digits = digits.map(|digits| digits + 1);
                    has_digit = true;
                }
                _ => return None,
            }
        }
        let sign = if text.starts_with(b"-") { -1 } else { 1 };
        has_digit.then_some(Self {
            units: sign * units,
            digits: digits.unwrap_or_default(),
        })
    }

    pub fn from_double(number: f64) -> Option<Self> {
        let shortest = Self::parse(number.to_string().as_bytes());
        shortest.or_else(|| Self::parse(format!("{number:.*}", MOST_DIGITS as usize).as_bytes()))
    }

    pub fn to_double(self) -> f64 {
        // Both sides of the division are then exact, and so its result is the nearest.
        if self.units.unsigned_abs() < 1 << 53 {
            return self.units as f64 / power(self.digits) as f64;
        }
        format!("{}e-{}", self.units, self.digits)
            .parse()
            .expect("this is how a double is written")
    }

    pub fn write(self, out: &mut Vec<u8>) {
        Grid::Number(self.digits).write(self.units, out);
    }

    /// Its units with at least as many digits as it has.
    #[inline]
    pub fn units_at(self, digits: u32) -> Option<i128> {
        product(self.units, power(digits - self.digits))
    }

    #[inline]
    pub fn plus(self, other: Self) -> Option<Self> {
        let digits = self.digits.max(other.digits);
        let units = self
            .units_at(digits)?
            .checked_add(other.units_at(digits)?)?;
        Some(Self { units, digits })
    }

    #[inline]
    pub fn negated(self) -> Option<Self> {
        Some(Self {
            units: self.units.checked_neg()?,
            ..self
        })
    }

    /// Cut off after the last digit that is kept.
    #[inline]
    pub fn times(self, other: Self) -> Option<Self> {
        let digits = self.digits + other.digits;
        if digits <= MOST_DIGITS
            && let Some(units) = product(self.units, other.units)
        {
            return Some(Self { units, digits });
        }
        let surplus = digits.saturating_sub(MOST_DIGITS);
        let [a, b] = if self.units.unsigned_abs() > other.units.unsigned_abs() {
            [self, other]
        } else {
            [other, self]
        };
        // Each factor is split where the product is cut, so that no part is much larger than the result.
        let cut = power(surplus);
        let high = (a.units / cut).checked_mul(b.units)?;
        let middle = (a.units % cut).checked_mul(b.units / cut)?;
        let low = (a.units % cut) * (b.units % cut) / cut;
        let units = high.checked_add(middle)?.checked_add(low)?;
        Some(
            Self {
                units,
                digits: digits - surplus,
            }
            .trimmed(0),
        )
    }

    /// By long division, until it is exact or has all digits that are kept. `other` is not 0.
    pub fn divided_by(self, other: Self) -> Option<Self> {
        let shared = self.digits.max(other.digits);
        let dividend = self.units_at(shared)?;
        let divisor = other.units_at(shared)?;
        let mut quotient = Self::from(dividend.checked_div(divisor)?);
        let mut rest = dividend % divisor;
        while rest != 0 && quotient.digits < MOST_DIGITS {
            let step = (MOST_DIGITS - quotient.digits)
                .min(rest.unsigned_abs().leading_zeros().saturating_sub(1) * 3 / 10)
                .max(1);
            let shifted = rest.checked_mul(power(step))?;
            quotient.units = quotient
                .units_at(quotient.digits + step)?
                .checked_add(shifted / divisor)?;
            quotient.digits += step;
            rest = shifted % divisor;
        }
        // Money that is divided keeps its cents.
        let least = self.digits.saturating_sub(other.digits);
        let digits = quotient.digits.max(least);
        Some(
            Self {
                units: quotient.units_at(digits)?,
                digits,
            }
            .trimmed(least),
        )
    }

    /// Without zeros at its end, down to this many digits.
    pub fn trimmed(mut self, least: u32) -> Self {
        while self.digits > least && self.units % 10 == 0 {
            self.units /= 10;
            self.digits -= 1;
        }
        self
    }

    /// To exactly this many digits after the point; fewer than none round to tens, hundreds and so on.
    #[inline]
    pub fn rounded(self, digits: i32, rounding: Rounding) -> Option<Self> {
        let kept = digits.clamp(0, MOST_DIGITS as i32) as u32;
        let dropped = i64::from(self.digits) - i64::from(digits);
        if dropped <= 0 {
            return Some(Self {
                units: self.units_at(kept)?,
                digits: kept,
            });
        }
        if dropped > 38 {
            return Some(Self::from(0));
        }
        let unit = power(dropped as u32);
        let floor = self.units.div_euclid(unit);
        let rest = self.units.rem_euclid(unit);
        let goes_up = match rounding {
            Rounding::Floor => false,
            Rounding::Ceiling => rest > 0,
            Rounding::Nearest => rest >= unit / 2,
            Rounding::TowardsZero => rest > 0 && self.units < 0,
        };
        let units =
            (floor + i128::from(goes_up)).checked_mul(power(digits.min(0).unsigned_abs()))?;
        Some(Self {
            units,
            digits: kept,
        })
    }

    #[inline]
    pub fn compare(self, other: Self) -> Ordering {
        let digits = self.digits.max(other.digits);
        match (self.units_at(digits), other.units_at(digits)) {
            (Some(own), Some(others)) => own.cmp(&others),
            // The one that overflows is the farther from 0.
            (None, _) => self.units.cmp(&0),
            (_, None) => 0.cmp(&other.units),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Decimal {
        Decimal::parse(text.as_bytes()).unwrap()
    }

    fn text(number: Option<Decimal>) -> String {
        let mut text = Vec::new();
        number.unwrap().write(&mut text);
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn arithmetic_is_exact_and_keeps_its_digits() {
        assert_eq!(text(number("0.10").plus(number("0.2"))), "0.30");
        assert_eq!(text(number("19.90").times(number("3"))), "59.70");
        assert_eq!(text(number("10.00").divided_by(number("4"))), "2.50");
        assert_eq!(
            text(number("-2").divided_by(number("3"))),
            "-0.666666666666666666"
        );
        let third = number("1000000.333333333333333333");
        assert_eq!(
            text(third.times(third)),
            "1000000666666.777777777777111110".trim_end_matches('0')
        );
        assert!(
            number("1".repeat(30).as_str())
                .times(number("1".repeat(30).as_str()))
                .is_none()
        );
    }

    #[test]
    fn a_half_rounds_up() {
        for (given, digits, rounded) in [
            ("2.675", 2, "2.68"),
            ("-2.5", 0, "-2"),
            ("3", 2, "3.00"),
            ("1250", -2, "1300"),
        ] {
            assert_eq!(
                text(number(given).rounded(digits, Rounding::Nearest)),
                rounded
            );
        }
    }
}
