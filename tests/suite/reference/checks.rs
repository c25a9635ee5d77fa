//! One random case each, held against the reference. The tests, the soak and the fuzzers share them.

use farsight::{Algorithm, Codec, Error, Health, Kernel, ListDecoder, Method, Outcome, ShardCodec, Solver};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, RngExt};

use super::{Reference, distance};

/// Keeps the slowest solvers to a few milliseconds.
pub const LIST_BUDGET: u64 = 1 << 22;

/// Boxed, so that a read past the end is a read past the allocation.
pub fn interleave<T: Copy>(words: &[Vec<T>], depth: usize) -> Box<[T]> {
    let frame = |words: &[Vec<T>]| {
        Vec::from_iter((0..words[0].len()).flat_map(|i| words.iter().map(move |word| word[i])))
    };
    words.chunks(depth).flat_map(frame).collect()
}

pub fn changed_positions(before: &[u8], after: &[u8]) -> Vec<usize> {
    (0..before.len()).filter(|&i| before[i] != after[i]).collect()
}

/// Words of every kind: clean, lightly damaged, at the limit, just past it, and noise.
pub struct Batch {
    pub sent: Vec<Vec<u8>>,
    pub received: Vec<Vec<u8>>,
    pub erased: Vec<Vec<usize>>,
}

impl Batch {
    pub fn random(rng: &mut impl Rng, code: &Reference, words: usize) -> Self {
        let (parity, mut batch) = (code.parity(), Self { sent: vec![], received: vec![], erased: vec![] });
        let (most_erasures, most_errors) =
            (*[0, 0, 2, parity + 1].choose(rng).unwrap(), *[0, 1, 2, 3, 256, 256, 256].choose(rng).unwrap());
        let damaged_share = *[0.05, 0.5, 1.0, 1.0].choose(rng).unwrap();
        for _ in 0..words {
            let erasures = rng.random_range(0..=most_erasures).min(code.n);
            let limit = parity.saturating_sub(erasures) / 2;
            let errors = *[rng.random_range(0..=limit), limit, limit, limit + 1, code.n].choose(rng).unwrap();
            let (errors, erasures) =
                if rng.random_bool(damaged_share) { (errors.min(most_errors), erasures) } else { (0, 0) };
            let sent = code.random_codeword(rng);
            let (received, erased) = code.damage(rng, &sent, errors, erasures);
            batch.sent.push(sent);
            batch.received.push(received);
            batch.erased.push(erased);
        }
        batch
    }

    pub fn decode(&self, codec: &Codec) -> (Box<[u8]>, farsight::Report) {
        let mut buffer = interleave(&self.received, codec.interleave());
        if self.erased.iter().all(Vec::is_empty) {
            let report = codec.decode_batch(&mut buffer).unwrap();
            return (buffer, report);
        }
        let mask = |erased: &Vec<usize>| (0..codec.code().word_len()).map(|i| erased.contains(&i)).collect();
        let masks: Vec<Vec<bool>> = self.erased.iter().map(mask).collect();
        let report =
            codec.decode_batch_with_erasures(&mut buffer, &interleave(&masks, codec.interleave())).unwrap();
        (buffer, report)
    }

    /// `expected` is each word's codeword, if it has one within the codec's radius.
    pub fn assert_decodes(&self, codec: &Codec, expected: &[Option<Vec<u8>>]) {
        let results: Vec<Vec<u8>> = expected
            .iter()
            .zip(&self.received)
            .map(|(found, word)| found.as_ref().unwrap_or(word).clone())
            .collect();
        let (buffer, report) = self.decode(codec);
        assert_eq!(report.outcomes().len(), expected.len());
        for (word, &outcome) in report.outcomes().iter().enumerate() {
            let changed = changed_positions(&self.received[word], &results[word]);
            let wanted = match (&expected[word], changed.len()) {
                (None, _) => Outcome::Failed,
                (_, 0) => Outcome::Clean,
                (_, symbols) => Outcome::Corrected { symbols: symbols as u8 },
            };
            assert_eq!(outcome, wanted, "word {word} with erasures {:?} for {codec:?}", self.erased[word]);
            assert!(
                report.positions(word).is_none_or(|positions| positions.eq(changed)),
                "word {word} for {codec:?}"
            );
            if word < 8 {
                let mut single: Box<[u8]> = self.received[word].clone().into();
                assert_eq!(
                    codec.decode_with_erasures(&mut single, &self.erased[word]),
                    Ok(wanted),
                    "{codec:?}"
                );
                assert_eq!(*single, results[word]);
            }
        }
        assert!(buffer == interleave(&results, codec.interleave()), "{codec:?}");
    }
}

/// Encodes, checks and decodes one batch of random layout and damage.
pub fn batch(
    rng: &mut impl Rng,
    code: &Reference,
    algorithm: Algorithm,
    kernels: &[Kernel],
    most_words: usize,
) {
    let depth = (*[1, 1, 1, 2, 3, 5, 16, 31, 32, 65].choose(rng).unwrap()).min(most_words);
    let words = rng.random_range(1..=most_words / depth) * depth;
    let radius =
        if rng.random_bool(0.8) { code.parity() / 2 } else { rng.random_range(0..=code.parity() / 2) };
    let batch = Batch::random(rng, code, words);
    let expected: Vec<_> = batch
        .received
        .iter()
        .zip(&batch.erased)
        .map(|(word, erased)| code.decode(word, erased, radius))
        .collect();
    let is_damaged = |&word: &usize| {
        batch.received[word] != batch.sent[word] && code.encode(&batch.received[word]) != batch.received[word]
    };
    let damaged: Vec<usize> = (0..words).filter(is_damaged).collect();
    let data = interleave(&Vec::from_iter(batch.sent.iter().map(|word| word[..code.k].to_vec())), depth);
    for &kernel in kernels {
        let options = Codec::builder(code.code.clone()).interleave(depth).radius(radius).algorithm(algorithm);
        let codec = options.record_positions(rng.random()).kernel(kernel).build().unwrap();
        let encoded = codec.encode_batch(&data).unwrap();
        assert!(encoded[..] == *interleave(&batch.sent, depth), "{codec:?}");
        assert!(codec.extract_data(&encoded).unwrap()[..] == *data);
        assert_eq!(codec.find_damaged(&interleave(&batch.received, depth)).unwrap(), damaged, "{codec:?}");
        batch.assert_decodes(&codec, &expected);
    }
}

/// A code that brute force can cover. Extreme dimensions and full length are common.
pub fn small_code(rng: &mut impl Rng) -> Reference {
    let bits = *[2, 3, 3, 4, 4, 4, 5, 8].choose(rng).unwrap();
    let longest = (1 << bits).min(16);
    let n = if rng.random_bool(0.4) { longest } else { rng.random_range(3..=longest) };
    let k = *[1, 2, n - 1, rng.random_range(1..n), rng.random_range(1..=n / 2)].choose(rng).unwrap();
    Reference::general(rng, bits, n, k)
}

/// A word that is likely to have a short, a long or an awkward list.
pub fn awkward_word(
    rng: &mut impl Rng,
    code: &Reference,
    radius: usize,
    erasures: usize,
) -> (Vec<u8>, Vec<usize>) {
    let sent = code.random_codeword(rng);
    let errors = if rng.random_bool(0.6) { radius } else { rng.random_range(0..=radius + 1) };
    let (mut word, erased) = code.damage(rng, &sent, errors, erasures);
    match rng.random_range(0..5) {
        // Between two codewords that are as near as can be.
        0 => {
            let mut data = sent[..code.k].to_vec();
            data[0] ^= code.gf.nonzero(rng);
            let other = code.encode(&data);
            word = (0..code.n).map(|i| if rng.random() { sent[i] } else { other[i] }).collect();
        }
        // A burst of equal errors.
        1 => {
            let (start, value) = (rng.random_range(0..code.n), code.gf.nonzero(rng));
            word = (0..code.n)
                .map(|i| sent[i] ^ if (i + start) % code.n < errors { value } else { 0 })
                .collect();
        }
        2 if rng.random_bool(0.3) => word = code.gf.symbols(rng, code.n),
        _ => {}
    }
    (word, erased)
}

/// Decodes one word with each of the choices that reach it. Returns the list's length, and those choices.
pub fn list(
    rng: &mut impl Rng,
    kernel: Kernel,
    choices: &[(Option<Method>, Option<Solver>)],
) -> (usize, Vec<usize>) {
    let code = small_code(rng);
    let erasures = if rng.random_bool(0.7) { 0 } else { rng.random_range(0..=code.parity()) };
    let spare = code.parity() - erasures;
    let radius = if rng.random_bool(0.1) {
        rng.random_range(0..=spare)
    } else {
        (spare / 2 + rng.random_range(1..=3)).min(spare)
    };
    let (word, erased) = awkward_word(rng, &code, radius, erasures);
    let expected = code.list(&word, &erased, radius);

    let (mut first, mut reached) = (None, vec![]);
    for (index, &(method, solver)) in choices.iter().enumerate() {
        let options = ListDecoder::builder(code.code.clone(), radius).budget(LIST_BUDGET).kernel(kernel);
        let options = method.into_iter().fold(options, |options, method| options.method(method));
        let options = solver.into_iter().fold(options, |options, solver| options.solver(solver));
        let list = match options.build().and_then(|decoder| decoder.decode_with_erasures(&word, &erased)) {
            Err(Error::OverBudget { .. } | Error::BeyondMethod { .. }) => continue,
            other => other.unwrap(),
        };
        let mut codewords: Vec<Vec<u8>> =
            list.iter().map(|candidate| candidate.codeword().to_vec()).collect();
        codewords.sort();
        assert_eq!(
            codewords, expected,
            "{method:?} {solver:?} at radius {radius} on {word:?}, {erased:?} in {}",
            code.code
        );
        assert!(list.is_sorted_by_key(|candidate| candidate.distance()));
        assert!(list.iter().all(|found| found.distance() == distance(found.codeword(), &word, &erased)));
        assert!(list.iter().all(|found| found.data() == &found.codeword()[..code.k]));
        assert_eq!(&list, first.get_or_insert(list.clone()), "the order depends on the method");
        reached.extend((2 * radius > spare).then_some(index));
    }
    (expected.len(), reached)
}

/// Damages one stripe within what repair guarantees, or at random, and checks what becomes of it.
pub fn shards(rng: &mut impl Rng, kernel: Kernel) {
    let code = Reference::random(rng, 24);
    let codec = ShardCodec::builder(code.code.clone()).kernel(kernel).build().unwrap();
    let len = *[0, 1, 63, 64, 200, 513, 4097, 9000].choose(rng).unwrap();
    let mut good: Vec<Box<[u8]>> = (0..code.n).map(|_| code.gf.symbols(rng, len).into()).collect();
    codec.encode(&mut good).unwrap();
    let column = |shards: &[Box<[u8]>], at: usize| Vec::from_iter(shards.iter().map(|shard| shard[at]));
    for at in (0..len).rev().step_by(len / 7 + 1) {
        assert_eq!(column(&good, at), code.encode(&column(&good, at)));
    }

    let mut order = Vec::from_iter(0..code.n);
    order.shuffle(rng);
    let (missing, present) =
        order.split_at(if rng.random() { 0 } else { rng.random_range(0..=code.parity()) });
    let (spare, mut shards) = (code.parity() - missing.len(), good.clone());
    missing.iter().for_each(|&shard| shards[shard].fill(0xff));
    let kind = if len == 0 { 0 } else { rng.random_range(0..4) };
    match kind {
        1 => {
            for at in (0..len).step_by(rng.random_range(1..=len)) {
                for &shard in present.sample(rng, spare / 2) {
                    shards[shard][at] ^= code.gf.nonzero(rng);
                }
            }
        }
        // One column for each shard keeps the errors independent, and one in all defeats single columns.
        2 if len > code.n => {
            for (at, &shard) in present.iter().enumerate().take(spare.saturating_sub(1)) {
                for at in std::iter::once(at).chain(code.n..len) {
                    shards[shard][at] ^= code.gf.nonzero(rng);
                }
            }
        }
        3 => {
            for _ in 0..rng.random_range(0..4 * code.n) {
                shards[*present.choose(rng).unwrap()][rng.random_range(0..len.min(3))] ^=
                    code.gf.nonzero(rng);
            }
        }
        _ => {}
    }

    let before = shards.clone();
    let (located, report) =
        (codec.locate(&shards, missing).unwrap(), codec.repair(&mut shards, missing).unwrap());
    assert_eq!(located.damage(), report.damage());
    if report.health() == Health::BeyondRepair {
        assert!(
            kind == 3 && shards == before && located.health() == Health::BeyondRepair,
            "kind {kind}, {codec:?}"
        );
        return;
    }
    assert!(codec.verify(&shards).unwrap());
    assert!(kind == 3 || shards == good, "kind {kind}, {len} bytes, missing {missing:?}, {codec:?}");
    for &shard in present {
        let changed = changed_positions(&before[shard], &shards[shard]);
        let ranges = changed.chunk_by(|a, b| b / 64 - a / 64 <= 1).map(|run| run[0]..run[run.len() - 1] + 1);
        assert!(
            report
                .damage()
                .iter()
                .filter(|damage| damage.shard == shard)
                .map(|damage| damage.bytes.clone())
                .eq(ranges)
        );
    }
}
