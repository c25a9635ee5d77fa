//! Draws error rates as SVG.

use anyhow::Result;
use plotters::prelude::*;

const COLOURS: [RGBColor; 3] = [RGBColor(90, 90, 90), RGBColor(33, 113, 181), RGBColor(217, 72, 1)];
const LIMIT_COLOUR: RGBColor = RGBColor(35, 139, 69);

pub struct Curve {
    pub name: String,
    /// Eb/N0, ascending, and the error rate.
    pub points: Vec<(f64, f64)>,
}

/// Of up to three curves, and perhaps the `limit` of any code. Rates below `floor` are left out.
pub fn draw(
    [title, axis]: [&str; 2],
    curves: &[Curve],
    limit: Option<&dyn Fn(f64) -> f64>,
    floor: f64,
) -> Result<String> {
    let levels = || curves[0].points.iter().map(|point| point.0);
    let low = levels().fold(f64::MAX, f64::min) - 0.1;
    let high = levels().fold(f64::MIN, f64::max) + 0.1;
    let floor = floor.min(0.1);
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (760, 460)).into_drawing_area();
    page.fill(&WHITE)?;
    let mut builder = ChartBuilder::on(&page);
    builder.caption(title, ("sans-serif", 20)).margin(14).x_label_area_size(44).y_label_area_size(64);
    let mut chart = builder.build_cartesian_2d(low..high, (floor..1.2).log_scale())?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("Eb/N0 in dB").y_desc(axis).label_style(("sans-serif", 15));
    mesh.x_labels(10).y_label_formatter(&|rate| format!("{rate:.0e}")).max_light_lines(0).draw()?;

    let bound = limit.map(|limit| {
        let levels = (0..=100).map(|step| low + (high - low) * f64::from(step) / 100.0);
        Curve {
            name: "limit of any code".to_string(),
            points: levels.map(|level| (level, limit(level))).collect(),
        }
    });
    for (curve, colour) in curves.iter().zip(COLOURS).chain(bound.iter().zip([LIMIT_COLOUR])) {
        let points = curve.points.iter().copied().filter(|point| point.1 >= floor);
        if colour != LIMIT_COLOUR {
            chart.draw_series(points.clone().map(|point| Circle::new(point, 3, colour.filled())))?;
        }
        let sample =
            move |(x, y): (i32, i32)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2));
        chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?.label(&curve.name).legend(sample);
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::LowerLeft)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    page.present()?;
    drop((chart, page));
    Ok(svg)
}
