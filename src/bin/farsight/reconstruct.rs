//! `reconstruct`.

use std::io::{BufWriter, Read, Write};

use anyhow::{Context, Result, ensure};
use farsight::Kernel;
use farsight::fields::{Decoder, DecoderBuilder, Field, Number, read_points_from};
use serde::Serialize;

use crate::args::Reconstruct;
use crate::files::{Backup, BadSectors, Files};
use crate::json;
use crate::messages::say;
use crate::status::Status;
use crate::values::set_if_given;

/// All points are held. This is room for three million points of the largest field.
const MOST_BYTES: u64 = 1 << 29;

#[derive(Serialize)]
struct PolynomialLine<'a> {
    /// As text, since most readers of JSON would round a large number.
    coefficients: Vec<String>,
    errors: &'a [usize],
}

fn points(files: &mut Files, args: &Reconstruct, field: &Field) -> Result<(Vec<Number>, Vec<Number>)> {
    let mut input = files.open(&args.streams.input, BadSectors::Fail)?.take(MOST_BYTES + 1);
    let points = read_points_from(field, &mut input);
    ensure!(input.limit() > 0, "the input is longer than the limit of {MOST_BYTES} bytes");
    points.context("the input")
}

fn options(args: &Reconstruct, field: Field, xs: &[Number]) -> DecoderBuilder {
    let options = Decoder::builder(field, xs, args.k);
    let options = set_if_given(options, args.radius, DecoderBuilder::radius);
    let options = set_if_given(options, args.method, DecoderBuilder::method);
    let options = set_if_given(options, args.solver, DecoderBuilder::solver);
    set_if_given(options, args.budget, DecoderBuilder::budget)
}

fn write_plan(args: &Reconstruct, field: Field, points: usize) -> Result<()> {
    let plan = options(args, field, &[]).plan_for(points)?;
    let mut output = Files::default().create(&args.streams.output)?;
    writeln!(output, "{plan}")?;
    output.finish(Backup::Discard).map(drop)
}

pub fn run(args: &Reconstruct, kernel: Kernel) -> Result<Status> {
    let field = match args.poly {
        Some(polynomial) => args.field.with_polynomial(polynomial)?,
        None => args.field.clone(),
    };
    if let Some(points) = args.plan {
        return write_plan(args, field, points as usize).map(|()| Status::Well);
    }
    let mut files = Files::default();
    let (xs, ys) = points(&mut files, args, &field)?;
    let decoder = options(args, field, &xs).kernel(kernel).build()?;
    let mut lines = BufWriter::new(files.create(&args.streams.output)?);
    let found = decoder.decode(&ys)?;
    for candidate in &found {
        let coefficients = candidate.coefficients().iter().map(Number::to_string).collect();
        json::write_line(&mut lines, &PolynomialLine { coefficients, errors: candidate.errors() })?;
    }
    lines.into_inner().map_err(|error| error.into_error())?.finish(Backup::Discard)?;

    let k = args.k;
    let radius = decoder.plan().radius();
    if found.is_empty() {
        let can_go_further = radius < decoder.plan().johnson_radius();
        let advice = if can_go_further { "; a larger --radius may find one" } else { "" };
        say!(
            "every polynomial of {k} coefficients misses more than {radius} of the {} points{advice}",
            xs.len()
        );
    } else if found.iter().any(|candidate| candidate.errors().len() + k == xs.len()) {
        say!(
            "warning: any {k} points lie on some polynomial, so one that has no more of them proves nothing"
        );
    }
    Ok(Status::well_if(!found.is_empty()))
}
