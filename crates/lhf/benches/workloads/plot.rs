//! The times of the workloads as bars on a logarithmic scale.

use std::fmt::Write;

use crate::Outcome;
use crate::compare::{CONTENDERS, Row};

const COLOURS: [&str; 4] = ["#0072b2", "#999999", "#e69f00", "#009e73"];
const TICKS: [&str; 6] = ["1 ns", "10 ns", "100 ns", "1 µs", "10 µs", "100 µs"];
const LEFT: usize = 220;
const TOP: usize = 50;
const DECADE: usize = 110;
const BAR: usize = 15;

pub fn svg(rows: &[Row]) -> Outcome<String> {
    let width = LEFT + DECADE * (TICKS.len() - 1) + 60;
    let bottom = TOP + rows.iter().map(|row| (row.costs.len() + 1) * BAR).sum::<usize>();
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {}' \
         font-family='sans-serif' font-size='12'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='{LEFT}' y='24' font-size='15'>Time for one operation (shorter is better)</text>\n",
        bottom + 25
    );
    for (decade, tick) in TICKS.iter().enumerate() {
        let x = LEFT + decade * DECADE;
        writeln!(svg, "<path d='M{x} {}V{bottom}' stroke='#ddd'/>", TOP - 8)?;
        writeln!(svg, "<text x='{x}' y='{}' text-anchor='middle'>{tick}</text>", bottom + 15)?;
    }
    let mut y = TOP;
    for Row { title, costs } in rows {
        let middle = y + costs.len() * BAR / 2 + 4;
        writeln!(svg, "<text x='{}' y='{middle}' text-anchor='end'>{title}</text>", LEFT - 10)?;
        for ((cost, name), colour) in costs.iter().zip(CONTENDERS).zip(COLOURS) {
            let length = (cost.nanoseconds_each.log10() * DECADE as f64) as usize;
            writeln!(svg, "<path d='M{LEFT} {y}h{length}v{}H{LEFT}z' fill='{colour}'/>", BAR - 2)?;
            writeln!(svg, "<text x='{}' y='{}'>{name}</text>", LEFT + length + 5, y + BAR - 4)?;
            y += BAR;
        }
        y += BAR;
    }
    Ok(svg + "</svg>\n")
}
