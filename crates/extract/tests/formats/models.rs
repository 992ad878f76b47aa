//! STEP, IGES and STL.

use semiont_extract::{Cause, Extraction};
use serde_json::{Value, json};

use crate::support::{causes, part_texts, read, text};

pub const STEP: &str = "model/step";
pub const IGES: &str = "model/iges";
pub const STL: &str = "model/stl";

/// The product with the index N has the definition `#N2`, counted from 1.
fn step(names: &[&str], uses: &[(usize, usize)], more: &str) -> String {
    let mut data = String::new();
    for (n, name) in (1..).zip(names) {
        data += &format!(
            "#{n}2=PRODUCT_DEFINITION('design','',#{n}1,#1);\n#{n}0 = PRODUCT('{name}','{name}','',(#2));\n"
        );
        data += &format!("#{n}1=PRODUCT_DEFINITION_FORMATION_WITH_SPECIFIED_SOURCE('',$,#{n}0,.MADE.);\n");
    }
    for (n, (container, component)) in (1..).zip(uses) {
        data +=
            &format!("#{n}3=NEXT_ASSEMBLY_USAGE_OCCURRENCE('{n}','','',#{container}2,\n#{component}2,$);\n");
    }
    let header = "FILE_NAME('cart.stp','2020-01-02',('Ann','Jörg'),(''),'','Modeller','');";
    format!("ISO-10303-21;\nHEADER;\n{header}\nENDSEC;\nDATA;\n{data}{more}\nENDSEC;\nEND-ISO-10303-21;\n")
}

pub fn cart() -> String {
    let more = "/* It's not #9=PRODUCT('ghost','ghost','',(#2)); */
        #901=(ASSEMBLY_COMPONENT_USAGE($) NEXT_ASSEMBLY_USAGE_OCCURRENCE()
          PRODUCT_DEFINITION_RELATIONSHIP('','','',#32,#42) QUANTIFIED_ASSEMBLY_COMPONENT_USAGE(#902));
        #902=MEASURE_WITH_UNIT(COUNT_MEASURE(5.),#1);
        #903=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
        #904=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#905,#903))REPRESENTATION_CONTEXT('',''));
        #905=(MASS_UNIT()NAMED_UNIT(*)SI_UNIT($,.GRAM.));
        #910=PROPERTY_DEFINITION('material property','material name',#42);
        #911=PROPERTY_DEFINITION_REPRESENTATION(#910,#912); #912=REPRESENTATION('',(#913),#904);
        #913=DESCRIPTIVE_REPRESENTATION_ITEM('Messing für Schrauben','Messing für Schrauben');
        #920=PROPERTY_DEFINITION('material property','density',#924); #924=PRODUCT_DEFINITION_SHAPE('','',#42);
        #921=PROPERTY_DEFINITION_REPRESENTATION(#920,#922); #922=REPRESENTATION('',(#923),#904);
        #923=MEASURE_REPRESENTATION_ITEM('',POSITIVE_RATIO_MEASURE(0.0085),#925);
        #925=DERIVED_UNIT((#926,#927)); #926=DERIVED_UNIT_ELEMENT(#905,1.); #927=DERIVED_UNIT_ELEMENT(#903,-3.);
        #930=MANIFOLD_SOLID_BREP('Größe',#1); #931=MANIFOLD_SOLID_BREP('NONE',#1);";
    step(&["cart", "axle", "wheel", "bolt"], &[(1, 2), (1, 2), (2, 3), (2, 3), (1, 3), (1, 4)], more)
}

fn containers(extraction: &Extraction) -> Vec<&[u32]> {
    extraction.parts.iter().map(|(_, part)| &part.containers[..]).collect()
}

#[test]
fn quantities_multiply_through_the_levels() {
    let model = read(STEP, cart());
    assert_eq!(model.warnings, []);
    assert_eq!(
        part_texts(&model),
        [
            "STEP model\nName: cart.stp\nAuthor: Ann, Jörg\nDate: 2020-01-02\nMade with: Modeller\nUnit: millimetre\n\
             Bodies: Größe\n\nBill of materials\n26 × bolt\n\n\
             Assembly tree\n1 × cart\n  2 × axle\n    2 × wheel\n      5 × bolt\n  1 × wheel (as above)\n  1 × bolt",
            "Assembly: cart\nContains: 2 × axle, 1 × wheel, 1 × bolt",
            "Assembly: axle\nTotal quantity: 2\nUsed in: cart\nContains: 2 × wheel",
            "Assembly: wheel\nTotal quantity: 5\nUsed in: cart, axle\nContains: 5 × bolt",
            "Part: bolt\nMaterial: Messing für Schrauben\ndensity: 0.0085 gram millimetre^-3\nTotal quantity: 26\n\
             Used in: cart, wheel",
        ]
    );
    assert_eq!(containers(&model), [&[][..], &[], &[1], &[1, 2], &[1, 3]]);
    assert_eq!(
        Value::from(model.metadata),
        json!({"author": "Ann, Jörg", "unit": "millimetre", "parts": 1, "assemblies": 3})
    );
}

#[test]
fn two_revisions_of_an_assembly_are_counted_apart() {
    let more = "#901=PRODUCT_DEFINITION_FORMATION('B','',#20); #902=PRODUCT_DEFINITION('design','',#901,#1);
        #903=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#12,#902,$); #904=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#902,#32,$);";
    let text = text(STEP, step(&["cart", "axle", "nut"], &[(1, 2), (2, 3)], more));
    assert!(text.contains("materials\n2 × nut\n") && text.contains("Assembly: axle\nRevision: B"), "{text}");
}

#[test]
fn what_a_part_is_made_from_is_no_part() {
    let more = "#901=MAKE_FROM_USAGE_OPTION('','make from','',#22,#32,1,'',#1);";
    let model = read(STEP, step(&["cart", "axle", "Inconel 718"], &[(1, 2)], more));
    let texts = part_texts(&model);
    assert!(texts[0].ends_with("materials\n1 × axle\n\nAssembly tree\n1 × cart\n  1 × axle"), "{texts:?}");
    assert!(texts[2].starts_with("Part: axle\nMade from: Inconel 718\n"));
    assert_eq!((texts[3], &model.metadata["parts"]), ("Raw material: Inconel 718", &json!(1)));
}

#[test]
fn the_strings_of_step_are_decoded() {
    for (written, meant) in [
        (r"\X2\90E854C1\X0\ \X2\D83DDE00\X0\\X4\0001F529\X0\", "部品 😀🔩"),
        ("\\X2\\00C4\n00D6\\X0\\ wra\npped", "ÄÖ wrapped"),
        (r"\X\E9t\S\i \PE\\S\P", "été а"),
        ("it''s; /* no comment */ (#1=", "it's; /* no comment */ (#1="),
        ("Bob's 3' rod", "Bob's 3' rod"),
        (r"C:\Parts\\X\", r"C:\Parts\X\"),
    ] {
        let model = read(STEP, step(&[written], &[], ""));
        assert_eq!((part_texts(&model)[1], causes(&model)), (&*format!("Part: {meant}"), vec![]));
    }
}

#[test]
fn a_cycle_or_a_missing_component_is_named() {
    for (uses, expected) in [
        (&[(1, 2), (2, 3), (3, 2)][..], [&[][..], &[], &[1], &[2]]),
        (&[(1, 2), (2, 3), (3, 1)], [&[], &[], &[1], &[2]]),
        (&[(1, 1), (1, 2)], [&[], &[], &[1], &[]]),
        (&[(1, 2), (1, 8)], [&[], &[], &[1], &[]]),
    ] {
        let model = read(STEP, step(&["a", "b", "c"], uses, ""));
        assert_eq!((containers(&model), causes(&model)), (expected.to_vec(), vec![Cause::Damaged]));
    }
}

#[test]
fn text_grows_only_as_the_file_does() {
    let long = "n".repeat(50_000);
    let mut names = vec!["level"; 20_000];
    names[1] = &long;
    let doubling: Vec<_> = (1..names.len()).flat_map(|level| [(level, level + 1); 2]).collect();
    let wide: Vec<_> = (3..names.len()).map(|leaf| (2, leaf)).collect();
    for (uses, phrase) in
        [(doubling, "materials\nmore than 1000000000000000 × level\n"), (wide, "Used in: nnn")]
    {
        let file = step(&names, &uses, "");
        let text = text(STEP, &file);
        assert!(text.contains(phrase) && text.len() < file.len() * 2, "{}", text.len());
    }
    let items = vec!["#903"; 1000].join(",");
    let shared = format!(
        "#901=PROPERTY_DEFINITION('','',#12); #902=REPRESENTATION('',({items}),#1);
         #903=DESCRIPTIVE_REPRESENTATION_ITEM('a','{long}'); #904=PROPERTY_DEFINITION_REPRESENTATION(#901,#902);
         #905=PRODUCT({});",
        "(".repeat(100_000) + &")".repeat(100_000)
    );
    let model = read(STEP, step(&["a"], &[], &shared));
    assert!(model.text.len() < 2 << 20 && causes(&model) == [Cause::TooLarge]);
}

/// Each entity is its label and its parameters.
fn iges(global: &str, entities: &[(&str, &str)]) -> String {
    let cards = |text: &str, width: usize| -> Vec<String> {
        text.chars().collect::<Vec<_>>().chunks(width).map(|card| card.iter().collect()).collect()
    };
    let (mut directory, mut parameters) = (Vec::new(), Vec::new());
    for (label, entity) in entities {
        let (kind, number) = (&entity[..3], directory.len() + 1);
        directory.extend([format!("{kind:>8}{:>8}", parameters.len() + 1), format!("{kind:>8}{label:>56}")]);
        parameters.extend(cards(entity, 64).iter().map(|card| format!("{card:65}{number:>7}")));
    }
    let start = vec!["Größe und Maß".to_owned()];
    let sections = [
        ('S', start),
        ('G', cards(global, 72)),
        ('D', directory),
        ('P', parameters),
        ('T', vec![String::new()]),
    ];
    let lines = |(letter, cards): (char, Vec<String>)| {
        (1..).zip(cards).map(move |(number, card)| format!("{card:72}{letter}{number:>7}\n"))
    };
    sections.into_iter().flat_map(lines).collect()
}

pub fn gearbox() -> String {
    iges(
        "1H,,1H;,7Hgearbox,8Hgear.igs,24HModeller, release; seven,1H1,32,38,6,308,15,,1.,2,2HMM,1,1.,\
         15H20200102.030405,0.1,9.,4HJörg,5HWorks,11,0;",
        &[
            ("RÄNDCHEN", "110,0.,0.,0.,1.,1.,1.;"),
            ("", "308,0,4Hgear,1,1;"),
            ("", "408,3,0.,0.,0.,1.;"),
            ("", "408,3,1.,0.,0.,1.;"),
            ("", "308,1,5Hshaft,2,5,7;"),
            ("", "408,9;"),
            ("", "408,9;"),
            ("", "212,1,31,1.,1.,1,0.,0.,0,0,0.,0.,0.,31HHarden, then grind; 2H pencil é;"),
            ("", "406,1,8HGehäuse;"),
        ],
    )
}

#[test]
fn iges_gives_its_header_notes_and_subfigures() {
    let model = read(IGES, gearbox());
    assert_eq!(model.warnings, []);
    assert_eq!(
        part_texts(&model),
        [
            "IGES model\nGröße und Maß\nName: gear.igs\nAuthor: Jörg\nOrganisation: Works\nDate: 20200102.030405\n\
             Made with: Modeller, release; seven\nUnit: millimetre\nEntities: 1 × annotation, 1 × line, 7 × other\n\n\
             Bill of materials\n4 × gear\n\nAssembly tree\n1 × gearbox\n  2 × shaft\n    2 × gear",
            "Assembly: gearbox\nNames: Gehäuse\nLabels: RÄNDCHEN\nNote: Harden, then grind; 2H pencil é\nContains: 2 × shaft",
            "Part: gear\nTotal quantity: 4\nUsed in: shaft",
            "Assembly: shaft\nTotal quantity: 2\nUsed in: gearbox\nContains: 2 × gear",
        ]
    );
    assert_eq!(read(IGES, gearbox().replace('\n', "")), model);
    assert!(text(IGES, iges("1H//1H#/3Ha,b/3Hc/d#", &[])).ends_with("Name: c/d\n\nPart: a,b"));
}

pub fn binary_stl(header: &[u8], declared: u32) -> Vec<u8> {
    let numbers = [0.0_f32, 0.0, 1.0, 0.1, 0.0, 0.0, 2.6, 0.0, 0.0, 0.1, 4.0, -1.0];
    let triangle = [numbers.map(f32::to_le_bytes).as_flattened(), &[0, 0]].concat();
    [header, &vec![b' '; 80 - header.len()], &declared.to_le_bytes(), &triangle, &triangle].concat()
}

pub const TEXT_STL: &str = "solid Größe und Maß\n facet normal 0 0 1\n  outer loop\n   vertex 0 0 0\n   vertex 2,5 0 0\n   \
    vertex 0 4e0 -1\n  endloop\n endfacet\nendsolid Größe und Maß\nSOLID vertex lid\nENDSOLID vertex lid\n";

#[test]
fn a_binary_stl_may_start_as_text_does() {
    for (header, declared) in [(&b"solid lid"[..], 2), (b"lid\0junk", 2), (b"lid COLOR=\xff\xff", 0)] {
        let mesh = read(STL, binary_stl(header, declared));
        assert_eq!(
            (&*mesh.text, causes(&mesh)),
            ("STL mesh of 2 triangles\nName: lid\nSize: 2.5 × 4 × 1", vec![])
        );
        assert_eq!(mesh.metadata["triangles"], 2);
    }
    assert_eq!(read(STL, binary_stl(b"solid facet vertex endsolid", 2)).metadata["triangles"], 2);
    let cut = read(STL, binary_stl(b"solid lid", u32::MAX));
    assert_eq!((&cut.metadata["triangles"], causes(&cut)), (&json!(2), vec![Cause::Damaged]));
}

#[test]
fn each_solid_of_a_text_stl_is_a_part() {
    let mesh = read(STL, TEXT_STL);
    assert_eq!(
        part_texts(&mesh),
        [
            "STL mesh of 1 triangle\nName: Größe und Maß\nSize: 2.5 × 4 × 1",
            "STL mesh of 0 triangles\nName: vertex lid"
        ]
    );
    assert_eq!((Value::from(mesh.metadata), mesh.warnings), (json!({"triangles": 1, "parts": 2}), vec![]));
}
