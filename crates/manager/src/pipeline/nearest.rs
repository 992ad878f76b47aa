//! The nearest few of each of many places, by a k-d tree. On the unit sphere, the order of straight
//! distances is that of distances over the surface, and the date line and the poles are nothing special.

use semiont_catalog::BoundingBox;

pub const NEAR_COUNT: usize = 5;

#[derive(Clone, Copy)]
pub struct Point {
    at: [f64; 3],
    id: u32,
    /// Along which it parts the points before it in the tree from those after it.
    axis: u8,
}

impl Point {
    pub fn new(id: u32, place: BoundingBox) -> Self {
        let [(east, front), (up, out)] = place.centre().map(|degrees| degrees.to_radians().sin_cos());
        Self { at: [out * front, out * east, up], id, axis: 0 }
    }

    fn squared_distance(&self, other: &Self) -> f64 {
        self.at.iter().zip(other.at).map(|(a, b)| (a - b).powi(2)).sum()
    }
}

/// Gives `link` each id with those of its neighbours, the nearest first.
pub fn for_each_nearest(mut points: Vec<Point>, mut link: impl FnMut(u32, u32)) {
    arrange(&mut points);
    let mut best = Vec::new();
    for point in &points {
        search(&points, point, &mut best);
        best.drain(..).for_each(|(_, other)| link(point.id, other));
    }
}

/// The middle of each slice is the root of its tree.
fn arrange(points: &mut [Point]) {
    if points.len() < 2 {
        return;
    }
    let spread = |axis: u8| {
        let values = points.iter().map(|point| point.at[usize::from(axis)]);
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    };
    let widest = (0..3).map(|axis| (spread(axis), axis)).max_by(|a, b| a.0.total_cmp(&b.0));
    let axis = widest.map_or(0, |(_, axis)| axis);
    let along = usize::from(axis);
    let (before, root, after) = points.select_nth_unstable_by(points.len() / 2, |a, b| {
        a.at[along].total_cmp(&b.at[along]).then(a.id.cmp(&b.id))
    });
    root.axis = axis;
    arrange(before);
    arrange(after);
}

fn search(tree: &[Point], from: &Point, best: &mut Vec<(f64, u32)>) {
    let (before, rest) = tree.split_at(tree.len() / 2);
    let Some((root, after)) = rest.split_first() else { return };
    let along = usize::from(root.axis);
    let is_before = (from.at[along], from.id) < (root.at[along], root.id);
    let (own_side, other_side) = if is_before { (before, after) } else { (after, before) };
    search(own_side, from, best);
    if root.id != from.id {
        let found = (root.squared_distance(from), root.id);
        best.insert(best.partition_point(|other| *other < found), found);
        best.truncate(NEAR_COUNT);
    }
    // A tie is not worth the way, or each of many identical points would visit all the others.
    let gap = (from.at[along] - root.at[along]).powi(2);
    if best.get(NEAR_COUNT - 1).is_none_or(|(farthest, _)| gap < *farthest) {
        search(other_side, from, best);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn nearest(places: &[(f64, f64)]) -> Vec<Vec<usize>> {
        let point = |(id, &(x, y))| Point::new(id, BoundingBox([x, y, x, y]));
        let mut found = vec![Vec::new(); places.len()];
        for_each_nearest((0..).zip(places).map(point).collect(), |id, other| {
            found[id as usize].push(other as usize);
        });
        found
    }

    fn haversine(a: (f64, f64), b: (f64, f64)) -> f64 {
        let half = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        half(a.1 - b.1) + a.1.to_radians().cos() * b.1.to_radians().cos() * half(a.0 - b.0)
    }

    proptest! {
        #[test]
        fn finds_what_comparing_all_pairs_finds(
            places in prop::collection::vec(prop_oneof![
                (-180.0..180.0, -90.0..90.0),
                (179.0..180.0, 0.0..1.0),
                (-180.0..-179.0, 0.0..1.0),
                (-180.0..180.0, 89.0..90.0),
                Just((180.0, 0.5)),
            ], 0..80),
        ) {
            for (id, near) in nearest(&places).into_iter().enumerate() {
                let distance = |other: usize| haversine(places[id], places[other]);
                let mut all: Vec<_> = (0..places.len()).filter(|other| *other != id).map(distance).collect();
                all.sort_by(f64::total_cmp);
                prop_assert!(near.len() == all.len().min(NEAR_COUNT) && !near.contains(&id));
                prop_assert!(near.into_iter().zip(all).all(|(other, least)| (distance(other) - least).abs() < 1e-12));
            }
        }
    }

    /// Comparing all pairs would take a quarter of an hour.
    #[test]
    fn crowds_of_identical_points_are_near_each_other() {
        let place = |id: u32| if id % 3 == 2 { (f64::from(id) / 3e3, 7.0) } else { (f64::from(id % 3), 7.5) };
        let places: Vec<_> = (0..300_000).map(place).collect();
        for (id, near) in nearest(&places).into_iter().enumerate() {
            assert!(near.len() == NEAR_COUNT && near.iter().all(|other| other % 3 == id % 3 && *other != id));
        }
    }
}
