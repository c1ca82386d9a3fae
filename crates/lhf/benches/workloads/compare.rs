//! Every contender on every workload.

use std::collections::BTreeSet;
use std::fmt::Write;

use roaring::RoaringBitmap;

use crate::contenders::{BTreeMaps, LhfMaps, LhfSets, Plain, SingleLevel};
use crate::measure::{Cost, Report, in_turn};
use crate::workload::{self, Shape, Workload};
use crate::{Effort, Outcome};

pub const CONTENDERS: [&str; 4] = ["lhf", "B-tree", "roaring", "single-level"];

const WORKLOADS: [(&str, Workload); 3] = [
    ("No redundancy", Workload::NoRedundancy),
    ("Closed world, pessimistic", Workload::Pessimistic),
    ("Closed world, optimistic", Workload::Optimistic),
];

type Runner = fn(Workload, Shape, Effort) -> Report;

/// The runners are in the order of [`CONTENDERS`]. For sets, single-level hash-consing is `lhf`.
const SHAPES: [(&str, Shape, &[Runner]); 2] = [
    (
        "sets",
        Shape::Sets,
        &[
            workload::run::<LhfSets>,
            workload::run::<Plain<BTreeSet<u32>>>,
            workload::run::<Plain<RoaringBitmap>>,
        ],
    ),
    (
        "maps",
        Shape::Maps,
        &[
            workload::run::<LhfMaps>,
            workload::run::<BTreeMaps>,
            workload::run::<Plain<RoaringBitmap>>,
            workload::run::<SingleLevel>,
        ],
    ),
];

pub struct Row {
    pub title: String,
    /// In the order of [`CONTENDERS`].
    pub costs: Vec<Cost>,
}

pub fn job(workload: usize, shape: usize, contender: usize, effort: Effort) -> Report {
    let (_, shape, runners) = SHAPES[shape];
    runners[contender](WORKLOADS[workload].1, shape, effort)
}

pub fn run(effort: Effort) -> Outcome<Vec<Row>> {
    let mut rows = Vec::new();
    for (workload, (workload_name, _)) in WORKLOADS.iter().enumerate() {
        for (shape, (shape_name, _, runners)) in SHAPES.iter().enumerate() {
            let jobs = Vec::from_iter((0..runners.len()).map(|who| vec![workload, shape, who]));
            let title = format!("{workload_name}: {shape_name}");
            rows.push(Row { title, costs: in_turn(&jobs, effort.rounds)? });
        }
    }
    Ok(rows)
}

pub fn table(rows: &[Row]) -> Outcome<String> {
    let mut table = format!("| Workload | {} |\n", CONTENDERS.join(" | "));
    table += "| --- | ---: | ---: | ---: | ---: |\n";
    for Row { title, costs } in rows {
        write!(table, "| {title} |")?;
        for who in 0..CONTENDERS.len() {
            let Some(&Cost { nanoseconds_each, peak_megabytes }) = costs.get(who) else {
                table += " as lhf |";
                continue;
            };
            let ratio = nanoseconds_each / costs[0].nanoseconds_each;
            let ratio = if who == 0 { String::new() } else { format!(" (**{ratio:.1}×**)") };
            write!(table, " {nanoseconds_each:.0} ns{ratio}, {peak_megabytes:.0} MB |")?;
        }
        table.push('\n');
    }
    Ok(table)
}
