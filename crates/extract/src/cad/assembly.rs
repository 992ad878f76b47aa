//! Products that contain each other, written as a bill of materials, a tree and a part for each.
//! Each use of a product is visited once, however many copies it stands for.

use std::collections::HashMap;

use crate::output::{Gap, Output};
use crate::paragraph::{Paragraph, mention};
use crate::part::Part;
use crate::warning::{Outcome, Warning};

const DEEPEST_INDENT: usize = 12;
/// Larger counts are no longer exact.
const LARGEST_QUANTITY: f64 = 1e15;

#[derive(Default)]
pub struct Product {
    pub name: String,
    pub details: Paragraph,
    /// What parts are made from. It is in neither the bill nor the tree.
    pub is_material: bool,
    /// The index and quantity of each product that it holds itself.
    components: Vec<(usize, f64)>,
}

#[derive(Default)]
pub struct Assembly {
    pub products: Vec<Product>,
    /// For a container and a component, the place among that container's components.
    places: HashMap<(usize, usize), usize>,
}

impl Assembly {
    pub fn add(&mut self, name: &str, details: Paragraph) -> usize {
        let name = Some(name.trim()).filter(|name| !name.is_empty()).unwrap_or("unnamed");
        self.products.push(Product { name: name.to_owned(), details, ..Product::default() });
        self.products.len() - 1
    }

    pub fn place(&mut self, container: usize, component: usize, quantity: f64) {
        let components = &mut self.products[container].components;
        let place = *self.places.entry((container, component)).or_insert_with(|| {
            components.push((component, 0.0));
            components.len() - 1
        });
        components[place].1 += quantity;
    }

    /// The file's first part is `summary` with the bill and the tree. The products follow.
    pub fn write(mut self, summary: &Paragraph, output: &mut Output) -> Outcome {
        let order = self.containers_first(output);
        let mut containers = vec![Vec::new(); order.len()];
        let mut totals = vec![0.0; order.len()];
        for &index in &order {
            if containers[index].is_empty() {
                totals[index] = 1.0;
            }
            for &(component, quantity) in &self.products[index].components {
                containers[component].push(index);
                totals[component] = (totals[component] + totals[index] * quantity).min(f64::MAX);
            }
        }
        let all = (0..order.len()).filter(|&it| !self.products[it].is_material);
        let leaves: Vec<_> = all.clone().filter(|&it| self.products[it].components.is_empty()).collect();
        let assemblies = all.clone().count() - leaves.len();
        output.metadata("parts", leaves.len());
        output.metadata("assemblies", assemblies);

        let first = output.part(Part::default())? + 1;
        summary.write(output)?;
        if assemblies > 0 {
            let mut bill = Paragraph::default();
            bill.line("Bill of materials");
            leaves.iter().for_each(|&leaf| bill.line(&self.times(leaf, totals[leaf])));
            output.gap(Gap::Paragraph)?;
            bill.write(output)?;
            self.write_tree(all.filter(|&it| containers[it].is_empty()), output)?;
        }
        for (index, product) in self.products.iter().enumerate() {
            let mut text = Paragraph::default();
            let kind = match (product.is_material, product.components.is_empty()) {
                (true, _) => "Raw material",
                (_, true) => "Part",
                _ => "Assembly",
            };
            text.field(kind, &product.name);
            text.append(&product.details);
            if !containers[index].is_empty() {
                text.field("Total quantity", &amount(totals[index]));
            }
            text.list("Used in", containers[index].iter().map(|&it| mention(&self.products[it].name)));
            text.list("Contains", product.components.iter().map(|&(it, quantity)| self.times(it, quantity)));
            let containers = containers[index].iter().map(|&it| first + it as u32).collect();
            output.part(Part { containers, ..Part::default() })?;
            text.write(output)?;
        }
        Ok(())
    }

    /// Drops each use that would put a product inside itself.
    fn containers_first(&mut self, output: &mut Output) -> Vec<usize> {
        let count = self.products.len();
        let (mut is_seen, mut is_open, mut is_used) =
            (vec![false; count], vec![false; count], vec![false; count]);
        self.places.keys().for_each(|&(_, component)| is_used[component] = true);
        let (mut order, mut circular) = (Vec::with_capacity(count), None);
        for root in (0..count).filter(|&it| !is_used[it]).chain(0..count) {
            let mut stack = if is_seen[root] { continue } else { vec![(root, 0)] };
            while let Some((index, next)) = stack.pop() {
                (is_seen[index], is_open[index]) = (true, true);
                let components = &mut self.products[index].components;
                match components.get(next) {
                    None => {
                        is_open[index] = false;
                        order.push(index);
                    }
                    Some(&(component, _)) if is_open[component] => {
                        components.swap_remove(next);
                        circular.get_or_insert(component);
                        stack.push((index, next));
                    }
                    Some(&(component, _)) => {
                        stack.push((index, next + 1));
                        stack.extend((!is_seen[component]).then_some((component, 0)));
                    }
                }
            }
        }
        if let Some(index) = circular {
            let name = mention(&self.products[index].name);
            output.warn(Warning::damaged(format!(
                "the assembly {name:?} contains itself, and that use is left out"
            )));
        }
        order.reverse();
        order
    }

    /// An assembly is unfolded only where it first appears.
    fn write_tree(&self, roots: impl DoubleEndedIterator<Item = usize>, output: &mut Output) -> Outcome {
        output.gap(Gap::Paragraph)?;
        output.words("Assembly tree")?;
        let mut is_unfolded = vec![false; self.products.len()];
        let mut stack: Vec<_> = roots.rev().map(|root| (root, 1.0, 0)).collect();
        while let Some((index, quantity, level)) = stack.pop() {
            output.gap(Gap::Line)?;
            output.verbatim(&"  ".repeat(DEEPEST_INDENT.min(level)))?;
            output.words(&self.times(index, quantity))?;
            if level > DEEPEST_INDENT {
                output.words(&format!(" (level {level})"))?;
            }
            let components = &self.products[index].components;
            if !is_unfolded[index] {
                stack.extend(components.iter().rev().map(|&(it, quantity)| (it, quantity, level + 1)));
            } else if !components.is_empty() {
                output.words(" (as above)")?;
            }
            is_unfolded[index] = true;
        }
        Ok(())
    }

    fn times(&self, index: usize, quantity: f64) -> String {
        format!("{} × {}", amount(quantity), mention(&self.products[index].name))
    }
}

/// Without what writers put where they have nothing to say.
pub fn stated(text: &str) -> &str {
    let fillers = ["none", "unknown", "any", "not specified", "unspecified", "null", "/null", "void"];
    if fillers.iter().any(|filler| filler.eq_ignore_ascii_case(text)) { "" } else { text }
}

fn amount(quantity: f64) -> String {
    if quantity > LARGEST_QUANTITY {
        return format!("more than {LARGEST_QUANTITY}");
    }
    format!("{quantity:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
}
