"""The observations that `data fetch` downloads: where each is published, its checksum, and whose it is."""

# ruff: noqa: E501

from dataclasses import dataclass


@dataclass(frozen=True)
class Observation:
    name: str  # its path in the data folder
    origin: str  # repository, commit and folder
    sha256: str
    credit: str

    @property
    def url(self) -> str:
        return f"https://raw.githubusercontent.com/{self.origin}/{self.name.partition('/')[2]}"


_PAPER = "jonarri/JOG_FirnDensificationIn2D_GM97/2f37acf0ff99cf18bd5c63d25e5fe64c488720ff"
_AUTHORS = "Arrizabalaga-Iriarte et al., Journal of Glaciology (repository under GPL-3.0)"


def _files(origin: str, credit: str, checksums: dict[str, str]) -> list[Observation]:
    return [Observation(name, origin, sha256, credit) for name, sha256 in checksums.items()]


OBSERVATIONS = (
    *_files(
        f"{_PAPER}/1D_profiles_and_RMSE/icecores",
        f"Bréant et al. (2017), redistributed by {_AUTHORS}",
        {
            "cores/dens_site_2.txt": "312a22ad37a348e56e9171b8252f9ff0cb7d55896be3a7d9a8d9283642dde524",
            "cores/dens_siteA_crete.txt": "0b497a5e85072967e69f2d36cdef008f2f1243fd44b42c33d93c1b415d204a3d",
            "cores/dens_dye3.txt": "2dce8f3395a5197ff0af8375d0db77f483feafd1c5739a45c0d083bc3de9d791",
            "cores/dens_grip.txt": "fb70e82d3d643cda7d72502f01f05d42eb3a206b91159fe0d076a89fb7a4502d",
            "cores/dens_neem.txt": "137a6a60d581d60fd8c7d9ba32eb7d4c5b0dcf99ce346e04ef485fb683b709d2",
            "cores/dens_ngrip.txt": "ecb74494bf053b36db017301f732e23801923eb497a3e89422024aa5a36878f2",
        },
    ),
    *_files(
        f"{_PAPER}/NEEM_tunnel_collapse/initial_condition_data",
        f"GC-Net, Vandecrux et al. (2023), prepared by {_AUTHORS}",
        {
            "neem/NEEM_temperaturesTA1_smooth.npy": "a93fff03af1f3402011b932934adad84f5c563fbd077a7bc490dae80050a057e",
            "neem/NEEM_timesTA1.npy": "65407afd162ec5db91702e30bb5ff6251994499b2d6e6a4c10fc0881732eca0f",
        },
    ),
    *_files(
        f"{_PAPER}/NEEM_tunnel_collapse/initial_condition_data",
        f"The NEEM core, smoothed by {_AUTHORS}",
        {
            "neem/neem_densities_raw_smooth.npy": "78c76cbb0641c5bd21dbf0a9f5038175b8202ef277334fc4f27e52e1c45a0740",
            "neem/neem_densities_raw_smooth_zcoors.npy": "e364ac6d4044a327cda99c9ff19005f0cc14c2bcf43f3ac7b5cfa3863773353c",
        },
    ),
    *_files(
        f"{_PAPER}/NEEM_tunnel_collapse/initial_condition_data",
        f"Tunnel dimensions of Steffensen (2014), meshed by {_AUTHORS}",
        {
            "neem/NEEM_setup_withsurfacebump.msh": "94868140b3d40246cc6be7612812778054574b1fc90a2940c2fff571fdce60d9",
        },
    ),
    *_files(
        f"{_PAPER}/NEGIS_icestream_shearmargins/data",
        f"MEaSUREs velocities, Howat (2020), turned into strain rates by {_AUTHORS}",
        {
            "negis/NEGIS_epsxy.npy": "2dc489d554963fd71ac60feb34116790d35be053f8178b042f3b8a7fe5b0f8c4",
            "negis/NEGIS_epsyy.npy": "8cb8e55a95807e6cccca30d2b782e47a8975890e10f28ba71694523b809004e5",
        },
    ),
    *_files(
        "grinsted/GM97fitting/3ea35a14066d79e32dcccfe7a5ec3d1a11f18bc3/rivermann",
        "Riverman et al. (2019), converted by A. Grinsted (no licence stated)",
        {
            "negis/density.nc": "d5e413fb98da7b883f5c490bb7844ad17e26cd025e993a4825b68ddb89d43e5c",
            "negis/geophones_location.csv": "45f80be75c310be283109de9e2255f3a819854b8f55c02bf83493991d7dfba55",
        },
    ),
)
