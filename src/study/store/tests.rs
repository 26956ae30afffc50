use std::sync::Arc;

use super::*;
use crate::study::experiment::tests::parse;
use crate::study::experiment::{Key, Product};

fn batch(keys: std::ops::Range<u64>) -> Results {
    let mut results = Results::default();
    for key in keys {
        let value = if key % 7 == 0 { f64::NAN } else { 1.0 / key as f64 };
        results.insert(Key(key), Record::new(Product::Error, vec![value]), &"a test").unwrap();
    }
    results
}

fn open(folder: &tempfile::TempDir) -> Store {
    Store::open(folder.path(), &(Arc::new(|_: &str| ()) as Warn)).unwrap()
}

#[test]
fn twenty_thousand_results_from_two_writers_leave_few_files_and_read_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    std::thread::scope(|scope| {
        for writer in 0..2 {
            let folder = &folder;
            scope.spawn(move || {
                let store = open(folder);
                for start in (writer * 100..20_000).step_by(200) {
                    store.add(&batch(start..start + 100), &"a test").unwrap();
                    store.segments().refresh().unwrap();
                }
            });
        }
    });
    let store = open(&folder);
    assert!(!folder.path().join("set-aside").exists());
    assert!(store.folder.list("segments").unwrap().len() <= 70);
    assert_eq!(store.segments().results.len(), 20_000);
    assert_eq!(store.add(&batch(0..20_000), &"a test").unwrap(), 0);
}

#[test]
fn one_key_with_two_results_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    open(&folder).add(&batch(1..3), &"a test").unwrap();
    let mut other = Results::default();
    other.insert(Key(2), Record::new(Product::Error, vec![0.5 + f64::EPSILON]), &"a test").unwrap();
    let error = open(&folder).add(&other, &"the other").unwrap_err().to_string();
    assert!(
        error.contains("0000000000000002 has two results") && error.contains("the other"),
        "{error}"
    );
}

/// Offers a network of so many blocks.
fn offer(store: &Store, key: u64, blocks: usize, cost: u64) -> bool {
    store.networks.offer(Key(key), 0, cost, || Some(vec![0; 4096 * blocks]))
}

fn kept(store: &Store) -> Vec<u64> {
    (0..20).filter(|&key| store.networks.has(Key(key))).collect()
}

#[test]
fn what_is_cheapest_to_train_for_its_size_goes_first_and_the_budget_is_remembered() {
    let folder = tempfile::tempdir().unwrap();
    open(&folder).networks.set_budget(10.0 * 4096e-9).unwrap();
    let store = open(&folder);
    assert!(offer(&store, 1, 1, 3000) && offer(&store, 2, 6, 6000) && offer(&store, 3, 2, 4000));
    assert!(!offer(&store, 4, 2, 1000), "it would be the first to go");
    assert!(!offer(&store, 5, 11, u64::MAX), "nothing makes room for it");
    assert_eq!(kept(&store), [1, 2, 3]);
    assert!(offer(&store, 6, 2, 3000));
    assert_eq!(kept(&open(&folder)), [1, 3, 6]);
    store.networks.set_budget(3.0 * 4096e-9).unwrap();
    assert_eq!(kept(&open(&folder)), [1, 3]);
}

#[test]
fn a_full_disk_takes_networks_until_a_result_fits_and_then_fails() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(&folder);
    (1..=8).for_each(|key| assert!(offer(&store, key, 1, 1000 * key)));
    let write_with = |most: usize, kind: ErrorKind| {
        store.with_room(|| match kept(&store).len() < most {
            true => Ok(()),
            false => Err(Error::io("write", folder.path())(kind.into())),
        })
    };
    assert!(write_with(4, ErrorKind::PermissionDenied).is_err() && kept(&store).len() == 8);
    write_with(4, ErrorKind::StorageFull).unwrap();
    assert_eq!(kept(&open(&folder)), [7, 8]);
    assert!(!offer(&store, 1, 1, 1000), "the room stays free");
    assert!(write_with(0, ErrorKind::QuotaExceeded).is_err() && kept(&store).is_empty());
}

proptest::proptest! {
    #![proptest_config(crate::study::seeded(12))]

    #[test]
    fn any_results_come_back_from_a_store_and_from_published_data(bits in proptest::collection::vec(proptest::num::u64::ANY, 1..40)) {
        let pipeline = parse(
            "version: 2\nexperiments: {a: {task: interval, replicates: 2}}\nfigures: {f: {kind: spectra, experiment: a}}\n\
             claims: {c: {says: x, effect: [{measure: modulus, experiment: a, below: 1}]}}",
        ).unwrap();
        let (mut results, mut values) = (Results::default(), bits.iter().cycle().map(|&bits| f64::from_bits(bits)));
        for need in pipeline.needs() {
            let rows = if need.product == Product::Error { 1 } else { bits.len() };
            let record = Record::new(need.product, values.by_ref().take(rows * need.product.columns().len()).collect());
            results.insert(need.key, record, &"a test").unwrap();
        }
        let folder = tempfile::tempdir().unwrap();
        open(&folder).add(&results, &"a test").unwrap();
        let (data, stored) = (folder.path().join("data"), open(&folder).segments().results.clone());
        published::Published::read(&data).unwrap().publish(&pipeline, &pipeline.profiles[0], &stored, false).unwrap();
        for back in [stored, published::Published::read(&data).unwrap().results] {
            proptest::prop_assert_eq!(back.len(), 7);
            // A difference in any bit is an error, and a result that was lost is new.
            proptest::prop_assert!(back.lacking(&results, &"a test").unwrap().is_empty());
        }
    }
}
