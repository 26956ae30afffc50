//! HDF5's layouts and links, and netCDF. tests/fixtures/formats/write_hdf5.py makes the files.

use super::containers::table;
use super::conventions::{assert_refusal, fixture, read};
use super::*;

#[test]
fn the_latest_layout_is_read_however_it_is_stored() {
    for name in ["gzip", "unlimited", "szip", "lzf", "virtual"] {
        assert_eq!(read("layouts.h5", &format!("target={name}")).columns, table(), "{name}");
        assert_eq!(
            read("layouts.h5", &format!("target={name}[1]")).columns,
            table()[1..],
            "{name}"
        );
    }
    assert_eq!(read("layouts.h5", "target=largest").columns, [[0.0, u64::MAX as f64]]);
}

#[test]
fn the_layout_of_matlab_7_4_is_read() {
    assert_eq!(read("v73.mat", "target=old").columns, table()[..1]);
}

#[test]
fn what_cannot_be_read_is_named_with_the_way_to_convert_it() {
    assert_refusal("layouts.h5", "target=zstd", &["`zstd`", "plug-in 32015", "h5repack"]);
    assert_refusal("layouts.h5", "target=orphan", &["virtual", "`lost.h5`", "h5py"]);
    assert_refusal("layouts.h5", "target=counts", &["a sparse matrix"]);
    assert_refused(b"CDF\x01\0\0\0\0", "target=y", &["netCDF's classic", "nccopy"]);
}

#[test]
fn one_channel_of_a_huge_array_is_read_alone() {
    let columns = read("layouts.h5", "target=probe[3999]").columns;
    assert!(columns == [vec![7.0; 5_000_000]]);
}

#[test]
fn a_picked_channel_keeps_its_place_and_its_conversion() {
    assert_eq!(read("v73.mat", "target=y[1]").columns, table()[1..]);
    let (whole, some) =
        (read("series.nwb", "target=lfp"), read("series.nwb", "target=lfp[3],lfp[1]"));
    assert_eq!(some.columns, [3, 1].map(|channel| whole.columns[channel].clone()));
}

#[test]
fn links_are_followed_and_a_pattern_takes_each_array_once() {
    for name in ["latest/y", "raw/near", "far", "y", "raw/*"] {
        assert_eq!(read("links.h5", &format!("target={name}")).columns, table(), "{name}");
    }
    assert_refusal("links.h5", "target=lost", &["a link to `lost.h5:/y`"]);
    assert_refusal("links.h5", "target=raw/itself", &["a link"]);
}

#[test]
fn netcdf_is_unpacked_and_its_marks_are_missing_values() {
    for (name, first, last) in [
        ("packed", 11.0, 12.0),
        ("unsigned", 1.0, 254.0),
        ("marked", 1.0, 3.0),
        ("bounded", 1.0, 3.0),
        ("unwritten", 1.0, 3.0),
        ("plain", 1.0, 3.0),
    ] {
        let table = read("netcdf.nc", &format!("target={name}"));
        let values = &table.columns[0];
        assert!(
            values[0] == first && values[1].is_nan() && values[2] == last,
            "{name}: {values:?}"
        );
    }
    assert_refusal("netcdf.nc", "target=worded", &["`worded`", "`scale_factor` is not a number"]);
}

#[test]
fn mangled_hdf5_files_are_refused_or_read() {
    let (whole, mut refused) = (std::fs::read(fixture("h5py.h5")).unwrap(), 0);
    for at in (0..whole.len()).step_by(17) {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x85;
        refused += usize::from(load(&bytes, "target=y time=t_s trial=side").is_err());
    }
    assert!(refused > 10, "{refused}");
}
