//! The generalised Reed-Solomon code that every convention reduces to.

use alloc::vec::Vec;
use core::hash::{Hash, Hasher};
use core::iter::successors;

use super::cyclic::CyclicBuilder;
use crate::error::{Error, Result};
use crate::field::{ByteTable, Field, Gf};

/// A Reed-Solomon code of `n` symbols, one to a byte: `k` of data, then `n - k` of parity, unless it is
/// [reversed](CyclicBuilder::reversed).
///
/// Take a preset, build a [cyclic](Self::cyclic) code from another tool's parameters, give any
/// [points and multipliers](Self::generalized), or parse a spec string. `Display` writes the spec.
///
/// ```
/// use farsight::Code;
///
/// let code: Code = "ccsds,n=160".parse()?;
/// assert_eq!(code, Code::ccsds().shortened(160)?);
/// assert_eq!((code.word_len(), code.data_len(), code.parity_len()), (160, 128, 32));
/// assert_eq!(code.to_string().parse(), Ok(code));
/// # Ok::<(), farsight::Error>(())
/// ```
///
/// # Spec strings
///
/// A spec is a preset, `key=value` pairs, or both, joined by commas. Letter case and spaces do not
/// matter. Numbers are decimal, or hexadecimal after `0x`.
///
/// | | |
/// |---|---|
/// | presets | `ccsds`, `ccsds-conventional`, `ccsds-e8`, `ccsds-e8-conventional`, `dvb`, `atsc`, `g709`; with `n` and `k`, also `qr`, `data-matrix` and each [`ShardMatrix`](crate::ShardMatrix) |
/// | cyclic codes | `n`, `k`, `m` (8), `poly` (the usual one for `m`), `generator` (2), `first-root` (0), `root-step` (1), `dual-basis`, `pad-after`, `punctured` (0), `reversed` |
/// | general codes | `k`, `m`, `poly`, `points=HEX`, `multipliers=HEX` (all 1), two hexadecimal digits to a symbol |
///
/// Symbols of more than 8 bits have their own [`wide::Code`](crate::wide::Code).
///
/// Two numbers alone, as in `255,223`, are `n` and `k`. A preset with only one of `n` and `k` keeps its
/// parity count, less what is punctured.
#[derive(Clone)]
pub struct Code {
    pub(super) field: Field,
    pub(super) data_len: usize,
    pub(super) points: Vec<u8>,
    pub(super) multipliers: Vec<u8>,
    /// The parameters that the code was built from, if it is cyclic. They hold the basis too.
    pub(super) cyclic: Option<CyclicBuilder>,
}

impl Code {
    /// The most common cyclic code: GF(256) with the polynomial 0x11d, and first root 0.
    ///
    /// # Errors
    /// Unless 1 <= `data_len` < `word_len` <= 255.
    pub fn new(word_len: usize, data_len: usize) -> Result<Self> {
        Self::cyclic(word_len, data_len).build()
    }

    /// Starts a cyclic code, possibly shortened, with the defaults of [`Code::new`].
    pub fn cyclic(word_len: usize, data_len: usize) -> CyclicBuilder {
        CyclicBuilder::new(word_len, data_len)
    }

    /// The code whose symbol i is `multipliers[i]·f(points[i])`, for the f of degree below `data_len`.
    ///
    /// Zero is a point like any other, so a word may have as many symbols as the field has.
    ///
    /// ```
    /// use farsight::{Code, Field};
    ///
    /// let code = Code::generalized(Field::with_bits(3)?, &[0, 1, 2, 3, 4, 5, 6, 7], &[1; 8], 4)?;
    /// assert_eq!(code.unique_radius(), 2);
    /// # Ok::<(), farsight::Error>(())
    /// ```
    ///
    /// # Errors
    /// A point is repeated, a multiplier is zero, either lies outside the field, their counts
    /// differ, or `data_len` leaves no data or no parity.
    pub fn generalized(field: Field, points: &[u8], multipliers: &[u8], data_len: usize) -> Result<Self> {
        Error::check_range("the number of points", points.len(), 2..=field.size())?;
        Error::check_length("the list of multipliers", multipliers.len(), points.len())?;
        Error::check_range("the data length k", data_len, 1..=points.len() - 1)?;
        for (position, (&point, &multiplier)) in points.iter().zip(multipliers).enumerate() {
            Error::check_range("a point", point.into(), 0..=field.size() - 1)?;
            Error::check_range("a multiplier", multiplier.into(), 1..=field.size() - 1)?;
            if points[..position].contains(&point) {
                return Err(Error::RepeatedPoint { point, position });
            }
        }
        Ok(Self { field, data_len, points: points.to_vec(), multipliers: multipliers.to_vec(), cyclic: None })
    }

    /// The code of `word_len` symbols whose words are this one's, less some leading zeros, or with
    /// [`pad_after`](CyclicBuilder::pad_after) some zeros after the data. The parity count stays.
    ///
    /// # Errors
    /// `word_len` is longer than this code, or leaves no data.
    pub fn shortened(&self, word_len: usize) -> Result<Self> {
        Error::check_range("the shortened length n", word_len, self.parity_len() + 1..=self.word_len())?;
        let (dropped, points) = self.points.split_at(self.word_len() - word_len);
        let data_len = self.data_len - dropped.len();
        if let Some(cyclic) = self.cyclic {
            return CyclicBuilder { word_len, data_len, ..cyclic }.build();
        }
        // f vanishes at the dropped points, and that factor of it joins the multipliers.
        let absorb = |(&point, &multiplier): (&u8, &u8)| {
            dropped.iter().fold(multiplier, |product, other| self.field.mul(product, point ^ other))
        };
        let multipliers: Vec<u8> =
            points.iter().zip(&self.multipliers[dropped.len()..]).map(absorb).collect();
        Self::generalized(self.field, points, &multipliers, data_len)
    }

    /// Symbols in a word, n.
    pub fn word_len(&self) -> usize {
        self.points.len()
    }

    /// Data symbols in a word, k.
    pub fn data_len(&self) -> usize {
        self.data_len
    }

    /// Parity symbols in a word, n - k.
    pub fn parity_len(&self) -> usize {
        self.word_len() - self.data_len
    }

    /// The field of the symbols.
    pub fn field(&self) -> Field {
        self.field
    }

    /// Whether a word has its parity first: see [`CyclicBuilder::reversed`].
    pub fn is_reversed(&self) -> bool {
        self.cyclic.is_some_and(|cyclic| cyclic.reversed)
    }

    /// Half the distance, (n - k) / 2: up to so many errors, a word has only one codeword in range.
    pub fn unique_radius(&self) -> usize {
        self.parity_len() / 2
    }

    /// The chance that a uniformly random word lies within `radius` errors of some codeword.
    ///
    /// That is how often a decoder of this radius takes garbage for data. The figure is exact up to
    /// [`unique_radius`](Self::unique_radius), and beyond it an upper bound that is close while small.
    /// With f erasures, ask about a code of f fewer symbols and the same data length.
    ///
    /// ```
    /// use farsight::Code;
    ///
    /// assert!(Code::ccsds().false_accept_probability(18) < 4e-7);
    /// assert!(Code::g709().false_accept_probability(9) > 0.14);
    /// ```
    pub fn false_accept_probability(&self, radius: usize) -> f64 {
        self.false_accept_probabilities(0).take(radius.saturating_add(1)).last().unwrap_or(1.0)
    }

    /// For each radius from 0 up, with so many symbols erased, which must be at most n - k.
    pub(crate) fn false_accept_probabilities(&self, erasures: usize) -> impl Iterator<Item = f64> {
        false_accept_probabilities(
            self.word_len() - erasures,
            self.parity_len() - erasures,
            self.field.size(),
        )
    }

    fn identity(&self) -> (Field, [bool; 3], usize, &[u8], &[u8]) {
        (
            self.field,
            [self.has_dual_basis(), self.pads_after(), self.is_reversed()],
            self.data_len,
            &self.points,
            &self.multipliers,
        )
    }

    /// The code that has the same words, and takes their first symbols for the parity.
    pub(crate) fn with_parity_first(&self) -> Option<Self> {
        let cyclic = self.cyclic.filter(|cyclic| !cyclic.pad_after && cyclic.punctured == 0)?;
        // Read backwards, a word vanishes at the inverses of its roots.
        let units = self.field.size() - 1;
        let last_root = (cyclic.first_root + self.parity_len() - 1) % units;
        cyclic.first_root((units - last_root) % units).reversed(true).build().ok()
    }

    /// Whether a word is a multiple of a generator polynomial, highest term first, with nothing left out but leading zeros.
    pub(crate) fn is_plain_cyclic(&self) -> bool {
        self.cyclic.is_some_and(|cyclic| cyclic.punctured == 0 && !cyclic.pad_after && !cyclic.reversed)
    }

    pub(crate) fn pads_after(&self) -> bool {
        self.cyclic.is_some_and(|cyclic| cyclic.pad_after)
    }

    pub(super) fn has_dual_basis(&self) -> bool {
        self.cyclic.is_some_and(|cyclic| cyclic.dual_basis)
    }
}

/// For each radius from 0 up, the share of all words that lie within it of a codeword.
pub fn false_accept_probabilities(
    word_len: usize,
    parity_len: usize,
    size: usize,
) -> impl Iterator<Item = f64> {
    // In logarithms: the volumes are far outside the range of a float.
    let mut log_share = -(parity_len as f64) * libm::log(size as f64);
    let mut sum = 0.0;
    (0..=word_len).map(move |errors| {
        if errors > 0 {
            log_share += libm::log((word_len + 1 - errors) as f64 * (size - 1) as f64 / errors as f64);
        }
        sum += libm::exp(log_share);
        f64::min(sum, 1.0)
    })
}

impl CyclicBuilder {
    /// Makes the code.
    ///
    /// # Errors
    /// The lengths are not 1 <= k < n < 2^m, with the punctured symbols counted in n, a parameter lies outside the field, β has fewer than
    /// n distinct powers, or the dual basis is asked for in another field.
    pub fn build(self) -> Result<Code> {
        let Self { word_len, data_len, field, generator, first_root, root_step, dual_basis, .. } = self;
        let units = field.size() - 1;
        Error::check_range("the length n of a cyclic code", word_len, 2..=units)?;
        Error::check_range("the data length k", data_len, 1..=word_len - 1)?;
        Error::check_range("the number of punctured symbols", self.punctured, 0..=units - word_len)?;
        Error::check_range("the generator", generator.into(), 2..=units)?;
        Error::check_range("the first root", first_root, 0..=units)?;
        Error::check_range("the root step", root_step, 1..=units)?;
        if dual_basis && field != Field::CCSDS {
            return Err(Error::DualBasisField { polynomial: field.polynomial() });
        }

        let gf = Gf::with_bits(field.bits());
        let to_working = field.to_working();
        let root = gf.pow(to_working.apply(generator), root_step);
        let length = word_len + self.punctured;
        let powers: Vec<u8> = successors(Some(1), |&power| Some(gf.mul(power, root))).take(length).collect();
        if let Some(order) = (1..length).find(|&order| powers[order] == 1) {
            let suitable = self.least_suitable_generator(length);
            return Err(Error::RootOrder { generator, root_step, order, length, suitable });
        }
        let (points, multipliers) =
            if self.pad_after { self.padded_after(gf, &powers) } else { self.padded_before(gf, &powers) };
        let from_working = ByteTable(to_working.inverse(field.bits()).table());
        let stored = |mut symbols: Vec<u8>| {
            symbols.truncate(word_len);
            if self.reversed {
                symbols.reverse();
            }
            symbols.into_iter().map(|x| from_working.at(x)).collect()
        };
        Ok(Code {
            field,
            data_len,
            points: stored(points),
            multipliers: stored(multipliers),
            cyclic: Some(self),
        })
    }

    /// The least generator whose power by the root step has an order of at least `length`.
    fn least_suitable_generator(self, length: usize) -> Option<u8> {
        let units = self.field.size() - 1;
        // No element does better than a primitive one, whose order the root step alone decides.
        if (1..length).any(|power| (self.root_step * power).is_multiple_of(units)) {
            return None;
        }
        let gf = Gf::with_bits(self.field.bits());
        let to_working = self.field.to_working();
        let suits = |&generator: &u8| {
            let root = gf.pow(to_working.apply(generator), self.root_step);
            (1..length).all(|power| gf.pow(root, power) != 1)
        };
        (2..=units as u8).find(suits)
    }

    /// The points and multipliers, from the first powers of β. The parity checks weight a position
    /// by x^first_root, and that fixes its multiplier: the inverse of that times the product of its
    /// differences from the other points.
    fn padded_before(self, gf: &Gf, powers: &[u8]) -> (Vec<u8>, Vec<u8>) {
        // Each difference is the lower of two powers times 1 + β^d.
        let mut gaps = Vec::with_capacity(powers.len());
        gaps.push(1);
        for d in 1..powers.len() {
            gaps.push(gf.mul(gaps[d - 1], 1 ^ powers[d]));
        }
        let multiplier = |e: usize| {
            let higher = powers.len() - 1 - e;
            let exponent = e * (self.first_root + higher) + e * e.saturating_sub(1) / 2;
            gf.inv(gf.mul(gf.pow(powers[1], exponent), gf.mul(gaps[e], gaps[higher])))
        };
        (powers.iter().rev().copied().collect(), (0..powers.len()).rev().map(multiplier).collect())
    }

    /// The data has the highest powers of a full-length word, which are β^-1, β^-2 and so on.
    fn padded_after(self, gf: &Gf, powers: &[u8]) -> (Vec<u8>, Vec<u8>) {
        let data = powers[1..=self.data_len].iter().map(|&power| gf.inv(power));
        let points = Vec::from_iter(data.chain(powers[..powers.len() - self.data_len].iter().rev().copied()));
        let multiplier =
            |&x: &u8| gf.inv(gf.mul(gf.pow(x, self.first_root), gf.product_of_differences(x, &points)));
        let multipliers = points.iter().map(multiplier).collect();
        (points, multipliers)
    }
}

/// Codes are equal if their field, basis, points, multipliers, data length and places of padding and parity are.
impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Code {}

impl Hash for Code {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}
