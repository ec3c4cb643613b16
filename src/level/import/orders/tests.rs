use super::{
    times::{self, TimeCell},
    *,
};
use crate::{geometry::Vec2, robot::Goal};

fn seconds(cells: &[&str], delimiter: u8) -> Result<Vec<f64>, usize> {
    let cell = |time: &&str| TimeCell {
        time: time.to_string(),
        date: None,
    };
    let cells: Vec<_> = cells.iter().map(cell).collect();
    let times = times::read(&cells, "", delimiter);
    times.map(|times| times.seconds).map_err(|(index, _)| index)
}

/// The times of release in a file whose stations are A and B, and whether there was a warning.
fn releases(text: &str) -> Result<(Vec<f64>, bool), String> {
    let station = |name: &str| Station {
        name: name.into(),
        goal: Goal::at(Vec2::ZERO),
        group: None,
    };
    let reading = parse(text, &Titles::new(|_| None), &["A", "B"].map(station))?;
    let times = reading.orders.iter().map(|order| order.time).collect();
    Ok((times, !reading.guesses.is_empty()))
}

/// A file with these titles and cells before those of the stations.
fn file(header: &str, rows: &[&str]) -> String {
    let rows: String = rows.iter().map(|row| format!("{row};A;B\n")).collect();
    format!("{header};from;to\n{rows}")
}

#[test]
fn times_that_can_be_read_in_one_way_need_no_warning() {
    let files = [
        ("date;time", ["20260302;235900", "20260303;002900"]),
        ("date;time", ["20260302;0659", "20260302;0729"]),
        ("date;time", ["46083;23:59", "46084;00:29"]),
        (
            "date;time",
            [
                "3/13/2026 0:00:00;12/30/1899 23:59:00",
                "3/14/2026 0:00:00;12/30/1899 0:29:00",
            ],
        ),
        ("time", ["20260302235900", "20260303002900"]),
        ("time", ["1772434740", "1772436540"]),
        ("time", ["1772434740000", "1772436540000"]),
        (
            "time",
            [
                "02/03/2026 11:59:00 a.\u{a0}m.",
                "02/03/2026 12:29:00 p. m.",
            ],
        ),
        ("time", ["2026/3/2 上午 11:59:00", "2026/3/2 下午 12:29:00"]),
        ("Time (hrs)", ["0", "0,5"]),
        ("time_min", ["0", "30"]),
        ("Time [ms]", ["0", "1800000"]),
        ("time (mm:ss)", ["00:00", "30:00"]),
    ];
    for (header, rows) in files {
        assert_eq!(
            releases(&file(header, &rows)),
            Ok((vec![0.0, 1800.0], false)),
            "{rows:?}"
        );
    }
}

#[test]
fn times_that_can_be_read_in_two_ways_are_read_in_the_likelier_with_a_warning() {
    let files = [
        ("time", ["0", "900", "1.800"]),
        ("time", ["00:20", "00:05", "23:50"]),
        ("time", ["065900", "071400", "072900"]),
        ("time", ["46083.25", "46083.26041667", "46083.27083333"]),
        ("time", ["0,25", "0,260416667", "0,270833333"]),
        (
            "time",
            ["30.12.1899 23:50", "30.12.1899 00:05", "30.12.1899 00:20"],
        ),
        (
            "date;time",
            ["2026-03-02;85799", "2026-03-03;299", "2026-03-03;1199"],
        ),
    ];
    for (header, rows) in files {
        assert_eq!(
            releases(&file(header, &rows)),
            Ok((vec![0.0, 900.0, 1800.0], true)),
            "{rows:?}"
        );
    }
    assert!(releases(&file("time (shifts)", &["1"])).is_err());
}

#[test]
fn a_stray_quote_loses_no_row_and_a_quoted_line_end_adds_none() {
    let with_notes = |notes: [&str; 3]| {
        let rows = (0..)
            .zip(notes)
            .map(|(time, note)| format!("{time},A,B,{note}\n"));
        releases(&format!(
            "time,from,to,\"long\nnote\"\n{}",
            rows.collect::<String>()
        ))
    };
    let all = vec![0.0, 1.0, 2.0];
    for notes in [
        ["\"nuts", "", ""],
        ["\"nuts", "", "5\""],
        ["", "\"a", "\"b"],
    ] {
        assert_eq!(with_notes(notes), Ok((all.clone(), true)), "{notes:?}");
    }
    assert_eq!(
        with_notes(["\"two\nlines, or, more\"", "12\" pipe", ""]),
        Ok((all, false))
    );
}

#[test]
fn ruled_lines_and_sums_are_passed_over_but_an_order_without_stations_is_not() {
    let list =
        "---------\n|time |from|to|\n|-------|\n|06:00|A   |B |\n|Total|    |  |\n---------\n";
    assert_eq!(releases(list), Ok((vec![0.0], false)));
    assert_eq!(
        releases("time,from,to\n5,A,B\n\n(1 row affected)\n"),
        Ok((vec![5.0], true))
    );
    assert!(
        releases("time,from,to\n5,A,B\n6,,\n")
            .unwrap_err()
            .starts_with("row 3")
    );
}

#[test]
fn a_header_with_other_names_is_refused_with_its_columns() {
    let fault = releases("Orders\nNo;Created On;Source;Target\n1;06:00;A;B\n").unwrap_err();
    assert!(
        fault.contains("`No`, `Created On`, `Source`, `Target`") && fault.contains("jobs.columns")
    );
}

#[test]
fn every_way_to_write_two_times_gives_the_same_seconds() {
    let ways = [
        ["0", "3690.5"],
        ["0,0", "3690,5"],
        ["0", "3.690,5"],
        ["0", "3,690.5"],
        ["0 s", "3 690,50 s"],
        ["0E+00", "3,6905E+03"],
        ["6:00", "07:01:30,5"],
        ["11:30:00 AM", "12:31:30.5 p.m."],
        ["23:30:00", "00:31:30.5"],
        ["2026-02-28T23:30:00Z", "2026-03-01T01:31:30.5+01:00"],
        ["31.12.2025 23:30", "01.01.2026 00:31:30,5"],
        ["3/1/26 11:30 PM", "3/2/26 12:31:30.5 AM"],
        ["1/3/2026 23:30", "2/3/2026 0:31:30.5"],
        ["2-Mar-2026", "2-Mar-2026 1:01:30.5"],
        ["March 2, 2026, 6:00", "March 2, 2026, 7:01:30.5"],
    ];
    for cells in ways {
        assert_eq!(seconds(&cells, b';'), Ok(vec![0.0, 3690.5]), "{cells:?}");
    }
}

#[test]
fn the_other_cells_say_what_a_mark_before_three_digits_is() {
    assert_eq!(seconds(&["1,200", "2,5"], b','), Ok(vec![1.2, 2.5]));
    assert_eq!(seconds(&["1,200", "2.5"], b','), Ok(vec![1200.0, 2.5]));
    assert_eq!(seconds(&["7", "1,200"], b','), Err(1));
}

#[test]
fn what_is_no_time_or_unlike_the_first_is_refused_by_its_position() {
    let columns = [
        ["5", "06:00"],
        ["06:00", "5"],
        ["06:00", "06:61"],
        ["06:00", "2026-03-02 06:00"],
        ["2026-03-02 06:00", "2026-02-30 06:00"],
        ["5", "-1"],
        ["5", "nan"],
        ["5.5", "1,5"],
    ];
    for cells in columns {
        assert_eq!(seconds(&cells, b';'), Err(1), "{cells:?}");
    }
}
