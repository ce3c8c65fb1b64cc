//! Table files, in every form that they come in. The fixtures are made here, but for an xls file saved by xlwt.

use crate::common::{Folder, ods, utf16, xlsx};

/// Every file below holds these rates for ages 60 to 62.
const RATES: &str = "[0.125, 0.2, 0.5]\n";

fn evaluate(content: impl AsRef<[u8]>, options: &str, formula: &str) -> Result<String, String> {
    let folder = Folder::with(&[]);
    folder.write("t", content);
    let outcome = folder.halo(&["eval", &format!("table = load(\"t\"{options}); i = 0; {formula}")]);
    if outcome.code == Some(0) { Ok(outcome.out + &outcome.err) } else { Err(outcome.err) }
}

fn rates(content: impl AsRef<[u8]>, options: &str) -> Result<String, String> {
    evaluate(content, options, "list(x in 60..62, q_x)")
}

fn xtbml(id: u32, content: &str, tables: &[(&[&str], &str)]) -> String {
    let table = |(axes, values): &(&[&str], &str)| {
        let axes: String = axes.iter().map(|name| format!("<AxisDef><AxisName>{name}</AxisName><MinScaleValue>0</MinScaleValue><MaxScaleValue>99</MaxScaleValue></AxisDef>")).collect();
        let cells = |cells: &str| {
            cells
                .split(' ')
                .map(|cell| cell.split_once(':').unwrap())
                .map(|(key, value)| format!("<Y t=\" {key} \">{value}</Y>\n"))
                .collect::<String>()
        };
        let row = |row: &str| {
            row.split_once('=').map_or_else(
                || format!("<Axis>{}</Axis>", cells(row)),
                |(key, rest)| format!("<Axis t=\"{key}\"><Axis>{}</Axis></Axis>", cells(rest)),
            )
        };
        format!(
            "<Table><MetaData>{axes}</MetaData><Values>{}</Values></Table>",
            values.split("; ").map(row).collect::<String>()
        )
    };
    let about = format!(
        "<TableIdentity>{id}</TableIdentity><ContentType>{content}</ContentType><TableName> Trial </TableName>"
    );
    format!(
        "\u{feff}<?xml version=\"1.0\"?>\n<XTbML><ContentClassification>{about}</ContentClassification>{}</XTbML>",
        tables.iter().map(table).collect::<String>()
    )
}

#[test]
fn one_table_saved_in_many_ways_gives_the_same_rates() {
    let plain = "age,qx\n60,0.125\n61,0.2\n62,0.5\n";
    for (text, options) in [
        (plain, ""),
        ("60,0.125\r\n61,0.2\r\n62,0.5", ""),
        ("\u{feff}AGE\tQX\r60\t.125\r61\t2E-1\r62\t0.50\r", ""),
        ("sep=;\nAlter;Sterbewahrscheinlichkeit\n60 Jahre;0,125\n61 Jahre;0,2\n62 und mehr;0,5\n", ""),
        (
            "Table 1. Males, 2020\n\nAge,mx,qx,lx\n60–61,0.13,12.5%,1000\n\n61–62,0.22,20 %,875\n62–63,0.67,500‰,700\n1. Provisional\nSource: us",
            "",
        ),
        ("Âge;Survivants\n60;100.000\n61;87.500\n62;70.000\n63;35.000\n", ""),
        (
            "x,L(x),l(x)\n60,\"93,750\",\"100,000\"\n61,\"78,750\",\"87,500\"\n62,\"52,500\",\"70,000\"\n63,\"17,500\",\"35,000\"\n",
            "",
        ),
        ("Age     lx\n 60  1 000\n 61    875\n 62    700\n 63    350\n", ""),
        ("age,q (per 1000)\n60,125\n61,200\n62,500\n", ""),
        ("age,rate\n60,125\n61,200\n62,500\n", ", per = 1000"),
        (",age,qx\n0,62,0.5\n1,61,0.2\n2,60,0.125\n", ""),
        (
            "Age,Males,,Females,\n,qx,lx,qx,lx\n60,0.3,10,0.125,10\n61,0.3,7,0.2,9\n62,0.3,5,0.5,7\n",
            ", column = \"females\"",
        ),
        (
            "Age,,Males,,Females\n,qx,lx,qx,lx\n60,0.3,10,0.125,10\n61,0.3,7,0.2,9\n62,0.3,5,0.5,7\n",
            ", column = \"Females qx\"",
        ),
        ("Men,,Women\nx,qx,y,qy\n60,0.3,60,0.125\n61,0.3,61,0.2\n62,0.3,62,0.5\n", ", column = 4"),
        (
            "A land, Females\n\n  Year  Age     qx    Lx   lx\n  2000   60  0.3      9   10\n  2000   61  0.3      6    7\n  2000  62+  1        5    5\n  2001   60  0.125    9   10\n  2001   61  0.2      8    9\n  2001   62  0.5      7    7\n",
            ", year = 2001",
        ),
        ("sex,age,qx\nM,60,0.3\nM,61,0.3\nM,62,0.3\nF,60,0.125\nF,61,0.2\nF,62,0.5\n", ", part = 2"),
        ("Men\nage,qx\n60,0.3\n61,0.3\nWomen\nage,qx\n60,0.125\n61,0.2\n62,0.5\n", ", column = \"Women\""),
        ("Nr;Ikä;qx\n1;60;0,125\n2;61;0,2\n3;62;0,5\n", ""),
        ("Age,60,61,62\nqx,0.125,0.2,0.5\n", ""),
        ("age,lx\n60,8\n61,7\n62,5.6\n63,2.8\n64,\n65,0\n", ""),
        ("Year,Age,qx\n2000,60,0.3\n,61,0.3\n,62,0.3\n2001,60,0.125\n,61,0.2\n,62,0.5\n", ", year = 2001"),
        ("Age,2000,2001\n60,0.3,0.125\n61,0.3,0.2\n62,0.3,0.5\n", ", year = 2001"),
        (
            "Table Name:,Trial\nContent Type:,CSO / CET\n\nTable # ,1\nScaling Factor:,0\n\"Row, Column (if applicable)->AxisName:\",Age\n\nRow\\Column,1,,\n60,0.125,,\n61,0.2,,\n62,0.5,,\n",
            "",
        ),
        (&xtbml(1, "Population Mortality", &[(&["Age"], "59: 60:.125 61:2E-1 62:0.5 63:")]), ""),
        (&xtbml(1, "Life Table", &[(&["Age"], "60:1 61:0.875 62:0.7 63:0.35")]), ""),
        (
            &xtbml(
                1,
                "Generational Mortality",
                &[(
                    &["Age", "Year"],
                    "60=1950: 1951:1; 61=1950:1 1951:0.875; 62=1950:0.5 1951:0.7; 63=1950:0 1951:0.35",
                )],
            ),
            ", year = 1951",
        ),
    ] {
        assert_eq!(rates(text, options).as_deref(), Ok(RATES), "{text}");
    }
    let sheet = "A title\n|Men||Women\nAge|qx|lx|qx|lx\n60|0.3|10|'0.125|10\n61|0.3|7|'0.2|9\n62|0.3|5|'0.5|7\nSource: us";
    for (bytes, options) in [
        (utf16(plain), ""),
        (utf16(plain)[2..].to_vec(), ""),
        (
            b"\xC2ge;M\xE4nner;Frauen\n60;0,125;0,1\n61;0,2;0,1\n62;0,5;0,1\n".to_vec(),
            ", column = \"Männer\"",
        ),
        (xlsx(&[("Notes", "1|Read this\n2|And this"), ("Rates", sheet)]), ", column = \"Women qx\""),
        (xlsx(&[("Old", "60|0.3\n61|0.3"), ("New", sheet)]), ", sheet = \"new\", column = 4"),
        (ods(&[(1, &[60.0, 0.125]), (1, &[61.0, 0.2]), (1, &[62.0, 0.5]), (1_000_000, &[])]), ""),
        (include_bytes!("../data/rates.xls").to_vec(), ""),
    ] {
        assert_eq!(rates(bytes, options).as_deref(), Ok(RATES), "{options}");
    }
}

#[test]
fn what_cannot_be_read_in_one_way_names_its_cause() {
    for (text, words) in [
        (
            "age,qx,qy\n60,0.1,0.2\n61,0.1,0.2\n",
            &["load(\"t\", column = \"qx\")", "load(\"t\", column = \"qy\")"][..],
        ),
        ("year,age,qx\n2000,60,0.1\n2000,61,0.1\n2001,60,0.1\n2001,61,0.1\n", &["load(\"t\", year = 2001)"]),
        ("age,qx\n60,0.1\n61,0.1\n63,0.1\n", &["jump from 61 to 63", "line 4"]),
        ("age,qx\n60,0.1\n61,\n62,0.1\n", &["jump from 60 to 62"]),
        ("age,qx\n59,0.1\n60,0.1\n61,0.1\n61,0.2\n62,0.1\n", &["61 is given twice", "line 5"]),
        ("age,qx\n60,0.9\n\n61,1.2\n", &["1.2, outside 0..1", "per = 1000", "line 4, column 2: 61,1.2"]),
        ("age,lx\n60,100\n61,90\n62,95\n", &["rises from 90 to 95", "line 4"]),
        ("age,qx\n60,0.1\n61,O.1\n62,0.1\n", &["\"O.1\" at age 61 is not a number"]),
        ("age,ex\n60,20.1\n61,19.3\n", &["neither q nor l"]),
        ("age;lx\n60;98,500\n61;97,250\n", &["decimals or thousands", "decimal = \",\""]),
        (
            "Age,Duration 0,Durations 1+\n60,0.1,0.2\n61,0.1,0.2\n",
            &["select_rows = \"issue\"", "select_rows = \"attained\""],
        ),
        (&xtbml(1, "Group Life", &[(&["Age"], "60:0.1"), (&["Age"], "60:0.2")]), &["part = 1", "part = 2"]),
        ("age,deaths\n60,9\n61,7\n", &["neither q nor l"]),
        ("age,qx\n60,0.1\n61,0,1\n62,0.1\n", &["more fields", "line 3"]),
        ("age,qx,Female\n60,0.1,0.2\n61,0.1,0.2\n", &["column = \"Female\""]),
        ("age,Male qx,Female lx\n60,0.1,90\n61,0.1,80\n", &["column = \"Female lx\""]),
        ("just words\n", &["holds no table"]),
    ] {
        let error = rates(text, "").expect_err(text);
        assert!(words.iter().all(|word| error.contains(word)), "{error}");
    }
    let error = rates(xlsx(&[("Rates", "Age|qx\n60|0.1\n61|oops\n62|0.1")]), "").unwrap_err();
    assert!(error.contains("sheet \"Rates\", cell B3"), "{error}");
    assert!(rates(xlsx(&[("Rates", "Age|qx (%)\n60|0.01\n61|0.02")]), "").unwrap_err().contains("per = 100"));
    assert!(
        rates("Rates per 1,000\nage,qx\n60,0.1\n61,0.2\n62,0.3\n", "").unwrap().contains("say `per = 1000`")
    );
}

#[test]
fn select_rows_are_read_by_issue_or_by_attained_age() {
    let formula = "[q_[60], q_{[60]+1}, q_{[60]+2}, q_[61], l_{[60]+2} / l_62]";
    let ultimate = (&["Age"][..], "62:0.3 63:0.4 64:1");
    let select = |id, rows| xtbml(id, "Insured Lives Mortality", &[(&["Age", "Duration"], rows), ultimate]);
    for (text, options) in [
        (select(1, "60=1:0.1 2:0.2; 61=1:0.15 2:0.25"), ""),
        (select(1, "59=0: 1:; 60=0:0.1 1:0.2; 61=0:0.15 1:0.25"), ""),
        (select(2360, "60=1:0.1 2:0.17; 61=1:0.15 2:0.2"), ""),
        ("x,q[x],q[x]+1,qx+2\n60,0.1,0.2,0.3\n61,0.15,0.25,0.4\n62,,,1\n".to_owned(), ""),
        ("x,l[x],l[x]+1,lx+2,x+2\n60,1000,900,720,62\n61,800,680,504,63\n62,,,0,64\n".to_owned(), ""),
        ("Issue age,1,2,Ultimate\n60,0.1,0.2,0.3\n61,0.15,0.25,0.4\n62,,,1\n".to_owned(), ""),
        (
            "Age,Duration 0,Duration 1,Durations 2+\n60,0.1,0.17,0.2\n61,0.15,0.2,0.25\n62,,,0.3\n63,,,1\n"
                .to_owned(),
            ", select_rows = \"attained\"",
        ),
    ] {
        assert_eq!(evaluate(&text, options, formula).as_deref(), Ok("[0.1, 0.2, 0.3, 0.15, 1]\n"), "{text}");
    }
    let text = select(1, "60=1:0.1 2:0.2");
    assert_eq!(evaluate(&text, "", "[rate(table, 60, 2), rate(table, 63)]").as_deref(), Ok("[0.2, 0.4]\n"));
    assert!(evaluate(&text, "", "q_[62]").unwrap_err().contains("no select rate"));
    assert!(evaluate(select(3601, "60=1:0.1 2:0.2"), "", "q_62").unwrap().contains("keyed by issue age"));
}

#[test]
fn a_known_misprint_is_corrected_with_a_warning() {
    let said = evaluate(
        xtbml(2718, "Life Table", &[(&["Age"], "13:640 14:624 15:628")]),
        "",
        "[l_14, rate(table, 14)]",
    )
    .unwrap();
    assert!(said.starts_with("[634, 624]") && said.contains("misprint"), "{said}");
}

#[test]
fn a_table_that_stops_early_warns_only_when_that_matters() {
    let table = "age,qx\n60,0.125\n61,0.2\n62,0.5\n";
    for formula in ["ä_{60:4|}", "A_{60:3|}", "l_63", "ā_{60:3|}", "ä^(12)_{60,61:2|}"] {
        assert!(!evaluate(table, "", formula).unwrap().contains("warning"), "{formula}");
    }
    for formula in [
        "ä_60 + A_60",
        "q_63",
        "N_60",
        "l_64",
        "ā_60",
        "ä_{60,61}",
        "ä_{60@rated(table, times = 0.5)}",
        "ä_{60@decrements(death = table, lapse = 0.1)}",
        "ω",
    ] {
        assert_eq!(evaluate(table, "", formula).unwrap().matches("stops at age 62").count(), 1, "{formula}");
    }
    assert_eq!(
        evaluate("age,qx\n60,0.5\n61,1\n62,0.5\n63,1\n", "", "[ω, l_62, ä_62]").as_deref(),
        Ok("[62, 0, 1.5]\n")
    );
}

#[test]
fn grids_scales_and_projections() {
    let folder = Folder::with(&[
        ("scale.csv", "Improvement\n,2001,2002+\n≤ 60,0.1,0.2\n61,-0.1,0.5\n"),
        ("long.csv", "year,age,rate\n2001,60,0.1\n2001,61,-0.1\n2002,60,0.2\n2002,61,0.5\n"),
        ("lapse.xml", &xtbml(1, "Termination Voluntary", &[(&["Duration"], "1:0.1 2:0.05")])),
        ("steps.xml", &xtbml(1, "Claim Incidence", &[(&["Age"], "22:1.5 27:2.5")])),
    ]);
    let script = r#"table = life_table(a in 59..62, q = 0.1); scale = load("scale.csv")
        print rate(scale, 20, 2050), rate(load("long.csv", kind = "rate"), 61, 2001), rate(load("steps.xml"), 27)
        print list(a in 59..62, q_{a@project(table, scale, base_year = 2000, born = 1941)}), q_{61@project(table, scale, base_year = 2000, year = 2003)}
        q'^lapse_{[60]+1} with table = decrements(death = table, lapse = load("lapse.xml"))"#;
    assert_eq!(folder.output(&["eval", script]), "0.2 -0.1 2.5\n[0.1, 0.09, 0.055, 0.0275] 0.0275\n0.05\n");
    assert!(folder.failure(&["eval", "rate(load(\"steps.xml\"), 25)"]).contains("no rate for age 25"));
}

#[test]
fn several_causes_load_from_counts_or_rates() {
    let formula = "[q^death_60, q^retirement_61, l_61 / l_60, ω]";
    let expected = Ok("[0.1, 0.75, 0.8, 62]\n");
    assert_eq!(
        evaluate("x,lx,Death,Retirement\n60,100,10,10\n61,80,20,60\n", "", formula).as_deref(),
        expected
    );
    assert_eq!(
        evaluate("x,q death,q retirement\n60,0.1,0.1\n61,0.25,0.75\n", ", kind = \"dependent\"", formula)
            .as_deref(),
        expected
    );
    assert!(
        evaluate("x,lx,death,lapse\n60,100,10,10\n61,80,20,20\n62,10,5,5\n", "", formula)
            .unwrap_err()
            .contains("line 3")
    );
}

#[test]
fn the_table_command_gives_a_call_for_each_table() {
    let folder = Folder::with(&[
        ("two.csv", "Our table\nAge,Men qx,Women qx\n60,0.2,0.1\n61,0.3,0.2\n"),
        ("abridged.xml", &xtbml(7, "Population Mortality", &[(&["Age"], "0:0.1 5:0.2")])),
    ]);
    insta::assert_snapshot!(
        folder.output(&["table", "two.csv"]) + &folder.output(&["table", "abridged.xml"])
    );
}
