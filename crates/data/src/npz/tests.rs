use super::*;

fn state() -> State {
    State::from([
        ("single".to_owned(), Numbers::F32(vec![1.5, -0.0, f32::MIN_POSITIVE / 2.0])),
        ("double".to_owned(), Numbers::F64(vec![0.1, 1e300])),
        ("empty".to_owned(), Numbers::F64(Vec::new())),
    ])
}

fn array(header: &str, values: &[u8]) -> Result<Array> {
    let length = (header.len() as u16).to_le_bytes();
    let bytes = [NPY_MAGIC, &[1, 0], &length, header.as_bytes(), values].concat();
    Array::read(&mut &bytes[..], bytes.len() as u64, "a.npy")
}

fn numbers(descr: &str, order: &str, shape: &str, values: &[u8]) -> Vec<f64> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}}}");
    let array = array(&header, values).unwrap();
    (0..array.len()).map(|index| array.number(index)).collect()
}

#[test]
fn a_state_comes_back_and_gives_the_same_bytes() {
    let bytes = state_to_bytes(&state());
    let back = state_from_bytes(&bytes, "a.npz").unwrap();
    assert_eq!(back, state());
    assert_eq!(state_to_bytes(&back), bytes);
}

#[test]
fn no_damage_changes_a_value_unnoticed() {
    let (bytes, state) = (state_to_bytes(&state()), state());
    for at in 0..bytes.len() {
        assert!(state_from_bytes(&bytes[..at], "a.npz").is_err(), "cut at {at}");
        let mut changed = bytes.clone();
        changed[at] ^= 0x55;
        // A damaged name loses its array, which restoring a training refuses.
        for (name, numbers) in state_from_bytes(&changed, "a.npz").unwrap_or_default() {
            assert!(state.get(&name).is_none_or(|saved| *saved == numbers), "byte {at}");
        }
    }
}

#[test]
fn every_real_type_and_order_is_read() {
    assert_eq!(numbers("<i2", "False", "(2,)", &[0xfe, 0xff, 1, 1]), [-2.0, 257.0]);
    assert_eq!(numbers(">u2", "False", "(1,)", &[0xff, 0xfe]), [65534.0]);
    assert_eq!(numbers("<i8", "False", "()", &(-7i64).to_le_bytes()), [-7.0]);
    assert_eq!(numbers(">f4", "False", "(1,)", &2.5f32.to_be_bytes()), [2.5]);
    assert_eq!(numbers("<f2", "False", "(2,)", &[0, 0xc1, 1, 0]), [-2.5, 1.0 / 16_777_216.0]);
    assert_eq!(numbers("|b1", "False", "(2,)", &[1, 0]), [1.0, 0.0]);
    let by_column = [0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11];
    let by_row: Vec<f64> = (0..12).map(f64::from).collect();
    assert_eq!(numbers("|u1", "True", "(2, 3, 2)", &by_column), by_row);
}

#[test]
fn headers_of_python_2_and_of_other_writers_are_read() {
    assert_eq!(numbers("|u1", "False", "(1L, 2L)", &[3, 4]), [3.0, 4.0]);
    assert_eq!(numbers("=i2", "False", "(1L,)", &[3, 0]), [3.0]);
    let padded = "{\"shape\":(1,),\"fortran_order\":False,\"descr\":\"<u1\"} \0\0\n";
    assert_eq!(array(padded, &[5]).unwrap().number(0), 5.0);
}

#[test]
fn a_header_that_claims_gigabytes_is_refused_unread() {
    let bytes = [NPY_MAGIC, &[2, 0], &[0xff; 4], b"{}"].concat();
    let error = Header::read(&mut &bytes[..], "a.npy").unwrap_err();
    assert!(error.to_string().contains("too long"), "{error}");
}

#[test]
fn strings_come_back() {
    let mut writer = Writer::in_memory();
    writer.text("meta", "τ = 10");
    writer.strings("names", &[2], &["a", "long"]);
    let bytes = writer.finish();
    let mut reader = Reader::new(&bytes, "a.npz", 1000).unwrap();
    assert_eq!(reader.array("meta").unwrap().text(0), "τ = 10");
    assert_eq!(reader.array("names").unwrap().text(0), "a");
}

#[test]
fn pickles_false_shapes_and_large_archives_are_refused() {
    let refusal = |descr: &str, shape| {
        let header = format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}}}");
        array(&header, &[0; 8]).unwrap_err().to_string()
    };
    assert!(refusal("'|O'", "(1,)").contains("pickled"));
    assert!(refusal("[('a', '<f8')]", "(1,)").contains("structured"));
    assert!(refusal("'<f8'", "(99999, 99999)").contains("does not fill"));
    assert!(refusal("'<f8'", "(99999999999, 99999999999)").contains("damaged"));
    assert!(refusal(&"[".repeat(5000), "(1,)").contains("structured"));
    let error = Reader::new(&state_to_bytes(&state()), "a.npz", 100).err().unwrap();
    assert!(error.to_string().contains("unpacks to"));
}

proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..proptest::test_runner::Config::with_cases(64) })]

    #[test]
    fn any_arrays_and_text_come_back_bit_for_bit(singles: Vec<u32>, doubles: Vec<u64>, text in "[^\0]{0,40}") {
        let state = State::from([
            ("a".to_owned(), Numbers::F32(singles.iter().map(|&bits| f32::from_bits(bits)).collect())),
            ("b".to_owned(), Numbers::F64(doubles.iter().map(|&bits| f64::from_bits(bits)).collect())),
        ]);
        let back = state_from_bytes(&state_to_bytes(&state), "a.npz").unwrap();
        let (Numbers::F32(a), Numbers::F64(b)) = (&back["a"], &back["b"]) else { panic!("{back:?}") };
        proptest::prop_assert!(a.iter().map(|v| v.to_bits()).eq(singles) && b.iter().map(|v| v.to_bits()).eq(doubles));

        let mut writer = Writer::in_memory();
        writer.text("t", &text);
        let bytes = writer.finish();
        proptest::prop_assert_eq!(Reader::new(&bytes, "", 1 << 20).unwrap().array("t").unwrap().text(0), text);
    }
}
