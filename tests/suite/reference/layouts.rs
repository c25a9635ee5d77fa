//! Every layout of a batch, written out symbol by symbol, and one random case held against it.

use farsight::{Batch, Kernel, Order, wide};
use rand::seq::IndexedRandom;
use rand::seq::index::sample;
use rand::{Rng, RngExt};

use super::Reference;
use super::wide::WideReference;

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub parity_len: usize,
    pub depth: usize,
    pub short_words: usize,
    pub order: Order,
    pub is_reversed: bool,
}

/// Row by row. Shorter columns lack their last symbol if the gap is late, and otherwise their first.
fn rows<T: Copy>(columns: &[&[T]], is_gap_late: bool) -> Vec<T> {
    let height = columns.iter().map(|column| column.len()).max().unwrap();
    let mut symbols = Vec::new();
    for row in 0..height {
        for column in columns {
            let missing = if is_gap_late { 0 } else { height - column.len() };
            symbols.extend(row.checked_sub(missing).and_then(|row| column.get(row)));
        }
    }
    symbols
}

impl Shape {
    /// A stored word's data and parity.
    fn split<T>(self, word: &[T]) -> [&[T]; 2] {
        match self.is_reversed {
            true => [&word[self.parity_len..], &word[..self.parity_len]],
            false => word.split_at(word.len() - self.parity_len).into(),
        }
    }

    fn parts<T>(self, words: &[Vec<T>], part: usize) -> Vec<&[T]> {
        words.iter().map(|word| self.split(word)[part]).collect()
    }

    pub fn frames<T: Copy>(self, words: &[Vec<T>]) -> Box<[T]> {
        let frame = |words: &[Vec<T>]| {
            let data = rows(&self.parts(words, 0), self.order == Order::Words);
            let parity = rows(&self.parts(words, 1), false);
            if self.is_reversed { [parity, data].concat() } else { [data, parity].concat() }
        };
        words.chunks(self.depth).flat_map(frame).collect()
    }

    pub fn apart<T: Copy>(self, words: &[Vec<T>]) -> [Box<[T]>; 2] {
        let data = |words: &[Vec<T>]| match self.order {
            Order::Words => self.parts(words, 0).concat(),
            _ => rows(&self.parts(words, 0), false),
        };
        [words.chunks(self.depth).flat_map(data).collect(), self.parts(words, 1).concat().into()]
    }
}

/// A code whose words have their data first, and may be shortened.
trait Oracle {
    type Symbol;
    fn size(&self) -> usize;
    fn shortened_codeword(&self, rng: &mut impl Rng, len: usize) -> Vec<Self::Symbol>;
    fn nearest(&self, word: &[Self::Symbol], erased: &[usize], radius: usize) -> Option<Vec<Self::Symbol>>;
}

impl Oracle for Reference {
    type Symbol = u8;

    fn size(&self) -> usize {
        self.gf.size
    }

    fn shortened_codeword(&self, rng: &mut impl Rng, len: usize) -> Vec<u8> {
        let data = [vec![0; self.n - len], self.gf.symbols(rng, len - self.parity())].concat();
        self.encode(&data).split_off(self.n - len)
    }

    fn nearest(&self, word: &[u8], erased: &[usize], radius: usize) -> Option<Vec<u8>> {
        let zeros = vec![0; self.n - word.len()];
        let erased = Vec::from_iter(erased.iter().map(|position| position + zeros.len()));
        let found = self.decode(&[&zeros, word].concat(), &erased, radius)?;
        found.strip_prefix(&zeros[..]).map(Vec::from)
    }
}

impl Oracle for WideReference {
    type Symbol = u16;

    fn size(&self) -> usize {
        self.size()
    }

    fn shortened_codeword(&self, rng: &mut impl Rng, len: usize) -> Vec<u16> {
        self.encode(&self.random_data(rng, len - (self.n - self.k)))
    }

    fn nearest(&self, word: &[u16], erased: &[usize], radius: usize) -> Option<Vec<u16>> {
        self.decode(word, erased, radius)
    }
}

/// The two kinds of codec have the same calls, but no trait in common.
macro_rules! check {
    ($name:ident, $reference:ty, $symbol:ty, $codec:ty, $scratch:ty) => {
        /// Encodes, checks and decodes one batch of random layout, with its parity in its frames and apart.
        pub fn $name(
            rng: &mut impl Rng,
            code: &$reference,
            kernel: Kernel,
            most_words: usize,
            scratch: &mut $scratch,
        ) {
            let parity_len = code.n - code.k;
            let reversed = format!("{},reversed", code.code).parse().ok().filter(|_| rng.random_bool(0.4));
            let depth = (*[1, 1, 2, 3, 5, 16, 31, 32, 70].choose(rng).unwrap()).min(most_words);
            let may_be_short = reversed.is_none() && code.k > 1 && rng.random();
            let shape = Shape {
                parity_len,
                depth,
                short_words: if may_be_short { rng.random_range(0..depth) } else { 0 },
                order: *[Order::Interleaved, Order::Words].choose(rng).unwrap(),
                is_reversed: reversed.is_some(),
            };
            let reserve = if rng.random() { 0 } else { rng.random_range(0..=parity_len.min(4)) };
            let options =
                <$codec>::builder(reversed.unwrap_or(code.code.clone())).kernel(kernel).reserve(reserve);
            let options =
                options.interleave(depth).order(shape.order).frame_len(code.n * depth - shape.short_words);
            let has_positions = rng.random();
            let codec = options.record_positions(has_positions).build().unwrap();
            let case = format!("{shape:?}, reserve {reserve}, {codec:?}");

            let count = depth * if rng.random() { 1 } else { rng.random_range(1..=most_words / depth) };
            let most_erasures = if rng.random() { 0 } else { parity_len + 1 };
            let damaged_share = *[0.1, 1.0].choose(rng).unwrap();
            let mut words: [Vec<Vec<$symbol>>; 3] = Default::default();
            // As a lost disk leaves them.
            let common = (most_erasures > 0 && rng.random()).then(|| {
                let erasures = rng.random_range(1..=most_erasures);
                sample(rng, code.n, erasures).into_vec()
            });
            let mut masks = Vec::new();
            let mut spares = Vec::new();
            let mut damaged = Vec::new();
            for number in 0..count {
                let is_shortened = depth == 1 && number == count - 1 && rng.random();
                let len = match is_shortened {
                    true => rng.random_range(parity_len + 1..=code.n),
                    false => code.n - usize::from(number % depth < shape.short_words),
                };
                let sent = code.shortened_codeword(rng, len);
                let is_damaged = usize::from(rng.random_bool(damaged_share));
                let erasures = is_damaged * rng.random_range(0..=most_erasures);
                let errors = is_damaged * rng.random_range(0..=parity_len.saturating_sub(erasures) / 2 + 1);
                let mut erased = sample(rng, len, len.min(erasures + errors)).into_vec();
                let mut received = sent.clone();
                erased
                    .iter()
                    .for_each(|&at| received[at] ^= rng.random_range(0..Oracle::size(code)) as $symbol);
                erased.truncate(erasures);
                if let Some(common) = &common {
                    if number % 4 > 0 {
                        received.clone_from(&sent);
                    }
                    erased = Vec::from_iter(common.iter().copied().filter(|&at| at < len));
                    erased
                        .iter()
                        .for_each(|&at| received[at] ^= rng.random_range(0..Oracle::size(code)) as $symbol);
                }
                let erasures = erased.len();

                let radius = (parity_len - reserve).checked_sub(erasures).map(|left| left / 2);
                let found = radius.and_then(|radius| code.nearest(&received, &erased, radius));
                let errors_in = |found: &Vec<$symbol>| {
                    (0..len).filter(|at| found[*at] != received[*at] && !erased.contains(at)).count()
                };
                spares.push(found.as_ref().map(|found| parity_len - 2 * errors_in(found) - erasures));
                damaged.extend(
                    (received != sent && code.nearest(&received, &[], 0).is_none()).then_some(number),
                );
                masks.push(Vec::from_iter((0..len).map(|at| erased.contains(&at))));
                let expected = found.unwrap_or(received.clone());
                words.iter_mut().zip([sent, received, expected]).for_each(|(list, word)| list.push(word));
            }
            if shape.is_reversed {
                words.iter_mut().flatten().for_each(|word| word.reverse());
                masks.iter_mut().for_each(|mask| mask.reverse());
            }
            let [sent, received, expected] = &words;

            let [data, parity] = shape.apart(sent);
            let mut encoded = vec![1; parity.len()];
            codec.encode_parity(&data, &mut encoded).unwrap();
            assert!(*encoded == *parity, "{case}");
            assert!(*codec.encode_batch(&data).unwrap() == *shape.frames(sent), "{case}");
            assert!(*codec.extract_data(&shape.frames(sent)).unwrap() == *data, "{case}");

            let mut frames = shape.frames(received);
            let [mut data, mut parity] = shape.apart(received);
            assert_eq!(codec.find_damaged(&frames).unwrap(), damaged, "{case}");
            assert_eq!(codec.find_damaged_apart(&data, &parity).unwrap(), damaged, "{case}");
            let batches = [Batch::new(&mut frames), Batch::apart(&mut data, &mut parity)];
            let marks = [shape.frames(&masks), shape.apart(&masks).concat().into()];
            for (batch, marks) in batches.into_iter().zip(&marks) {
                let batch = if most_erasures > 0 { batch.with_erasures(marks) } else { batch };
                let report = codec.decode_with(batch, scratch).unwrap();
                assert_eq!(report.outcomes().len(), count);
                for (word, outcome) in report.outcomes().iter().enumerate() {
                    let changed =
                        (0..sent[word].len()).filter(|&at| received[word][at] != expected[word][at]);
                    let changed = Vec::from_iter(changed);
                    assert_eq!(report.spare_parity(word), spares[word], "word {word} of {case}");
                    assert_eq!(outcome.changed_symbols(), changed.len(), "word {word} of {case}");
                    assert_eq!(
                        report.positions(word).map(Vec::from_iter),
                        has_positions.then(|| changed.clone())
                    );
                    if word + 2 >= count {
                        let erased = Vec::from_iter((0..sent[word].len()).filter(|&at| masks[word][at]));
                        let mut single = received[word].clone();
                        let mut positions = vec![7];
                        assert_eq!(
                            codec.decode_with_positions(&mut single, &erased, &mut positions),
                            Ok(*outcome),
                            "{case}"
                        );
                        assert!(single == expected[word] && positions == changed, "{case}");
                    }
                }
            }
            assert!(frames == shape.frames(expected) && [data, parity] == shape.apart(expected), "{case}");
        }
    };
}

check!(check_bytes, Reference, u8, farsight::Codec, farsight::Scratch);
check!(check_wide, WideReference, u16, wide::Codec, wide::Scratch);
