"""Constructors under the names that the field uses."""

from __future__ import annotations

from typing import Any, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from . import _convert as convert
from . import _native
from ._names import short_names

Own = TypeVar("Own", bound="NamedSchemes")
Alphabet: TypeAlias = str | ArrayLike


class NamedSchemes:
    """Special cases of `gsim`, `gsfim` and `from_codebook`, to which their `options` go."""

    # The name says which sizes follow when another is swept.
    _scheme: str | None = None

    @classmethod
    def _as(cls: type[Own], scheme: str, constructor: str, /, *sizes: Any, **options: Any) -> Own:
        system: Own = getattr(cls, constructor)(*sizes, **options)
        system._scheme = scheme
        return system

    @classmethod
    @short_names
    def sm(cls: type[Own], transmit_antennas: int, alphabet: Alphabet, **options: Any) -> Own:
        """Spatial modulation: one antenna is on, and sends a symbol."""
        return cls._as("sm", "gsim", transmit_antennas, 1, alphabet, **options)

    @classmethod
    @short_names
    def ssk(cls: type[Own], transmit_antennas: int, **options: Any) -> Own:
        """Space shift keying: one antenna is on, and only its index carries bits."""
        return cls._as("ssk", "gsim", transmit_antennas, 1, "ssk", **options)

    @classmethod
    @short_names
    def gssk(cls: type[Own], transmit_antennas: int, rf_chains: int, **options: Any) -> Own:
        """Generalized space shift keying: several antennas are on, with no symbols."""
        return cls._as("gssk", "gsim", transmit_antennas, rf_chains, "ssk", **options)

    @classmethod
    @short_names
    def gsm(
        cls: type[Own], transmit_antennas: int, rf_chains: int, alphabet: Alphabet, **options: Any
    ) -> Own:
        """Generalized spatial modulation, with a symbol of its own on each active antenna."""
        return cls._as("gsm", "gsim", transmit_antennas, rf_chains, alphabet, **options)

    @classmethod
    @short_names
    def vblast(cls: type[Own], transmit_antennas: int, alphabet: Alphabet, **options: Any) -> Own:
        """Spatial multiplexing: every antenna sends a symbol."""
        return cls._as("vblast", "gsim", transmit_antennas, transmit_antennas, alphabet, **options)

    @classmethod
    @short_names
    def qsm(cls: type[Own], transmit_antennas: int, alphabet: Alphabet, **options: Any) -> Own:
        """Quadrature spatial modulation: a symbol's two parts each choose an antenna."""
        return cls._as("qsm", "gsim", transmit_antennas, 1, alphabet, quadrature=True, **options)

    @classmethod
    @short_names
    def gqsm(
        cls: type[Own], transmit_antennas: int, rf_chains: int, alphabet: Alphabet, **options: Any
    ) -> Own:
        """The same with several symbols."""
        return cls._as(
            "gqsm", "gsim", transmit_antennas, rf_chains, alphabet, quadrature=True, **options
        )

    @classmethod
    @short_names
    def stsk(
        cls: type[Own],
        transmit_antennas: int,
        alphabet: Alphabet,
        precoder: ArrayLike,
        **options: Any,
    ) -> Own:
        """Space-time shift keying: a symbol on one of the matrices `precoder`."""
        return cls._as("stsk", "gsim", transmit_antennas, 1, alphabet, precoder=precoder, **options)

    @classmethod
    @short_names
    def gstsk(
        cls: type[Own],
        transmit_antennas: int,
        rf_chains: int,
        alphabet: Alphabet,
        precoder: ArrayLike,
        **options: Any,
    ) -> Own:
        """The same with `rf_chains` symbols, each on a matrix of its own."""
        return cls._as(
            "gstsk", "gsim", transmit_antennas, rf_chains, alphabet, precoder=precoder, **options
        )

    @classmethod
    @short_names
    def alamouti(cls: type[Own], alphabet: Alphabet, **options: Any) -> Own:
        """Alamouti's space-time block code on two antennas."""
        return cls._as("alamouti", "from_codebook", "alamouti", 2, alphabet, **options)

    @classmethod
    @short_names
    def stbc_sm(cls: type[Own], transmit_antennas: int, alphabet: Alphabet, **options: Any) -> Own:
        """An Alamouti block on a pair of antennas that index bits choose."""
        return cls._as(
            "stbc-sm", "from_codebook", "stbc-sm", transmit_antennas, alphabet, **options
        )

    @classmethod
    @short_names
    def dsm(cls: type[Own], transmit_antennas: int, alphabet: Alphabet, **options: Any) -> Own:
        """Differential spatial modulation."""
        return cls._as(
            "dsm",
            "from_codebook",
            "permutation",
            transmit_antennas,
            alphabet,
            differential=True,
            **options,
        )

    @classmethod
    @short_names
    def ofdm(cls: type[Own], alphabet: Alphabet, *, subcarriers: int, **options: Any) -> Own:
        """Classical OFDM on one antenna."""
        return cls._as("ofdm", "mimo_ofdm", 1, alphabet, subcarriers=subcarriers, **options)

    @classmethod
    @short_names
    def ofdm_im(
        cls: type[Own],
        alphabet: Alphabet,
        *,
        subcarriers: int,
        sub_block_subcarriers: int,
        sub_block_active: int,
        **options: Any,
    ) -> Own:
        """OFDM with index modulation: k of each n_f subcarriers are on."""
        sizes = {"subcarriers": subcarriers, "nf": sub_block_subcarriers, "k": sub_block_active}
        return cls._as("ofdm-im", "gsfim", 1, 1, alphabet, **sizes, **options)

    @classmethod
    @short_names
    def dm_ofdm(
        cls: type[Own], alphabet: Alphabet, *, dual_mode: bool | ArrayLike = True, **options: Any
    ) -> Own:
        """Dual-mode OFDM: the other subcarriers send a second alphabet."""
        return cls._as("dm-ofdm", "ofdm_im", alphabet, dual_mode=dual_mode, **options)

    @classmethod
    @short_names
    def mm_ofdm_im(
        cls: type[Own],
        alphabet: Alphabet,
        *,
        subcarriers: int,
        sub_block_subcarriers: int,
        interleave: bool = False,
    ) -> Own:
        """Multi-mode OFDM-IM: index bits choose which of n_f alphabets each subcarrier uses.

        alphabet: the name of a PSK of M points, of which mode i is the rotation by 2π·i/(n_f·M).
            Or your own modes, of shape (n_f, M) and at any one scale.
        """
        settings: dict[str, object] = {
            "scheme": "mm-ofdm-im",
            "subcarriers": convert.count("subcarriers", subcarriers),
            "nf": convert.count("sub_block_subcarriers", sub_block_subcarriers),
            "interleave": convert.flag("interleave", interleave),
        }
        if isinstance(alphabet, str):
            settings["mod"] = alphabet
        else:
            settings["modes"] = convert.pairs("alphabet", alphabet, "n_f", "M")
        inner = _native.System.from_json(convert.settings_json(settings), {})
        return cls._as("mm-ofdm-im", "_wrap", inner)

    @classmethod
    @short_names
    def mimo_ofdm(
        cls: type[Own],
        transmit_antennas: int,
        alphabet: Alphabet,
        *,
        subcarriers: int,
        sub_block_subcarriers: int = 1,
        **options: Any,
    ) -> Own:
        """OFDM with every subcarrier of every antenna on. Only a `precoder` needs sub-blocks."""
        antennas = convert.count("transmit_antennas", transmit_antennas)
        width = convert.count("sub_block_subcarriers", sub_block_subcarriers)
        options |= {"subcarriers": subcarriers, "nf": width, "k": antennas * width}
        return cls._as("mimo-ofdm", "gsfim", antennas, antennas, alphabet, **options)

    @classmethod
    @short_names
    def mimo_ofdm_im(
        cls: type[Own], transmit_antennas: int, alphabet: Alphabet, **options: Any
    ) -> Own:
        """OFDM-IM on each antenna. `sub_block_active` counts the positions of all of them."""
        count = transmit_antennas
        return cls._as("mimo-ofdm-im", "gsfim", count, count, alphabet, groups=count, **options)
