//! Labels, forecasts, ways of holding out, and what an input may see.

use engine::task::Phase;

use super::*;

/// Ten rows for each of these trials, with a label for each row.
fn trials(kinds: &str, label: impl Fn(char, usize) -> String) -> String {
    let row = |(trial, kind): (usize, char), row| {
        format!(
            "t{trial},{kind},{},{},{}\n",
            row % 3,
            u8::from(kind == 'b') * row as u8,
            label(kind, row)
        )
    };
    let rows = kinds.chars().enumerate().flat_map(|trial| (0..10).map(move |at| row(trial, at)));
    "k,kind,u,v,label\n".to_owned() + &rows.collect::<String>()
}

fn held_trials(dataset: &Dataset) -> Vec<usize> {
    let trials = dataset.signals.trials.iter().enumerate();
    trials
        .filter(|(_, rows)| dataset.is_in(Part::Test, rows.start))
        .map(|(trial, _)| trial)
        .collect()
}

#[test]
fn trials_are_held_out_by_name_by_kind_or_in_folds() {
    let text = trials("aaaaaaabbb", |kind, _| kind.to_string());
    let held =
        |options: &str| held_trials(&load(&text, &format!("trial=k input=u,v {options}")).unwrap());
    assert_eq!(held("label=label"), [6, 9]);
    assert_eq!(held("label=label stratify=none"), [8, 9]);
    assert_eq!(held("target=u stratify=kind holdout=0.3"), [5, 6, 9]);
    assert_eq!(held("target=u holdout_trials=t2,t5"), [2, 5]);
    assert_eq!(held("target=u folds=5 fold=2"), [2, 3]);
    assert_eq!(
        [1, 2, 3].map(|fold| held(&format!("label=label folds=3 fold={fold}"))),
        [&[0, 3, 6, 9][..], &[1, 4, 7], &[2, 5, 8]]
    );
    assert_refused(&text, "trial=k target=u holdout_trials=t77", &["no trial matches `t77`"]);
    assert_refused(&text, "trial=k target=u folds=11", &["10 trials"]);

    let warnings = |options| load(&text, options).unwrap().signals.warnings().join(" ");
    assert!(
        warnings("trial=k input=v target=u holdout=0.3")
            .contains("`v` never moves in the training part")
    );
    assert!(
        !warnings("trial=k input=v target=u holdout=0.3 stratify=kind").contains("never moves")
    );
}

#[test]
fn answers_are_due_at_a_trials_end_or_where_its_rows_leave_rest() {
    let due = |text: String, options: &str| {
        let dataset =
            load(text, &format!("trial=k input=u label=label holdout=0 {options}")).unwrap();
        let rows = (0..20).filter(|&row| !dataset.signals.uncounted[row]);
        (dataset.encoding.outputs.names.join(" "), rows.collect::<Vec<_>>())
    };
    assert_eq!(due(trials("ba", |kind, _| kind.into()), ""), ("a b".into(), vec![8, 9, 18, 19]));
    assert_eq!(due(trials("ba", |kind, _| kind.into()), "decision_rows=1").1, [9, 19]);
    let neurogym = |kind, row| {
        if (5..8).contains(&row) { if kind == 'a' { "10" } else { "2.0" } } else { "0" }.to_owned()
    };
    assert_eq!(due(trials("ab", neurogym), ""), ("2 10".into(), vec![5, 6, 7, 15, 16, 17]));
    let go_or_not = |kind, row| u8::from(kind == 'b' && row > 6).to_string();
    assert_eq!(due(trials("ab", go_or_not), ""), ("0 1".into(), vec![7, 8, 9, 17, 18, 19]));
    assert_refused(
        trials("aa", |kind, _| kind.into()),
        "trial=k input=u label=label",
        &["1 to tell apart"],
    );
}

#[test]
fn a_forecast_learns_no_target_that_is_held_out() {
    let text =
        "y\n".to_owned() + &(0..20).map(|row| format!("{}\n", row * row)).collect::<String>();
    let dataset = load(text, "forecast=y ahead=3 holdout=0.25").unwrap();
    let counted: Vec<usize> = (0..20).filter(|&row| !dataset.signals.uncounted[row]).collect();
    assert_eq!(counted, (0..12).chain(15..17).collect::<Vec<_>>());
    assert!(counted.iter().all(|&row| targets(&dataset)[0][row] == ((row + 3) * (row + 3)) as f64));
}

#[test]
fn no_input_shows_a_later_row_whatever_the_spacing_or_the_gaps() {
    for sample_ms in [0.25, 0.7, 1.0, 1.5, 10.0] {
        // Rows 40 and 41 are missing, and the two files part after row 41.
        let text = |after: i32| {
            let cell = |row: i32| {
                if (40..42).contains(&row) {
                    String::new()
                } else {
                    (row % 7 + after * i32::from(row > 41)).to_string()
                }
            };
            "u,y\n".to_owned()
                + &(0..80).map(|row| format!("{},{}\n", cell(row), row % 5)).collect::<String>()
        };
        let [one, other] = [0, 9].map(|after| {
            load(
                text(after),
                &format!("input=u target=y fill=interpolate holdout=0.5 sample_ms={sample_ms}"),
            )
            .unwrap()
        });
        let [input, changed] = [&one, &other].map(|dataset| {
            engine::task::draw_trial(dataset, &Settings::default(), Phase::Test, 0).unwrap().input
        });
        let last = one.encoding.reading(one.signals.positions[41]).step;
        assert_eq!(input.rows(0..last + 1), changed.rows(0..last + 1), "{sample_ms}");
        assert_ne!(input, changed);
    }
}

#[test]
fn a_channels_scale_can_be_set_by_hand() {
    let dataset = load(
        trials("ab", |_, _| "1".into()),
        "input=u target=v scales=u=4,v=0.5 bias=true bias_scale=2",
    )
    .unwrap();
    assert_eq!(
        (dataset.encoding.inputs.scale, dataset.encoding.outputs.scale),
        (vec![4.0, 1.0], vec![0.5])
    );
    assert_refused(
        trials("ab", |_, _| "1".into()),
        "target=v scales=w=2",
        &["no channel matches `w`"],
    );
}

#[test]
fn a_shuffled_cell_is_a_stretch_of_itself_mirrored() {
    let text =
        "a,b\n".to_owned() + &(0..50).map(|row| format!("{row},{row}\n")).collect::<String>();
    let shuffled = load(text, "recorded=* holdout=0")
        .unwrap()
        .shuffled(Settings::default().stream(engine::rng::Purpose::Shuffle))
        .unwrap();
    let cells = targets(&shuffled);
    assert_ne!(cells[0], cells[1]);
    for cell in cells {
        let folded = |place: usize| (place % 100).min(99 - place % 100) as f64;
        assert!(
            (1..100).any(|shift| cell
                .iter()
                .enumerate()
                .all(|(row, &value)| value == folded(row + shift))),
            "{cell:?}"
        );
    }
}
