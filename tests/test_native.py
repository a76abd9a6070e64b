import xarray

from support import answer


def test_a_run_reads_netcdf_4_after_petsc_has_loaded_its_own_hdf5(tmp_path):
    depth = xarray.Variable("depth", [0.0, 40.0], {"units": "m"})
    profile = xarray.Dataset({"density": ("depth", [400.0, 800.0], {"units": "kg m-3"})}, {"depth": depth})
    profile.to_netcdf(path := tmp_path / "core.nc", format="NETCDF4")
    settings = ["--set", f"initial.density={path}", "--set", "output.figures=false"]
    summary = answer("run", "cavity-2d", *settings, "--out", tmp_path / "out")
    assert round(summary["probes"]["crown"]["density"]) == 435
