"""The names and codes that utilities give to pipe materials."""

import re
import unicodedata
from functools import lru_cache

# For each material: its families, the narrowest first, and its names. A space is written as _.
_MATERIALS = {
    "ductile iron": (
        "iron metal",
        "di dip dicl dcl dil cldi cldip dipcl duct ductile ductile_iron ductile_cast_iron ggg fd "
        "fonte_ductile ductil fundicion_ductil duktilguss",
    ),
    "cast iron": (
        "iron metal",
        "ci cip cas cicl cil ciu lci uci clci ucip si cast cast_iron spun_iron grey_iron gray_iron "
        "gg fg grauguss fonte_grise gietijzer",
    ),
    "iron": ("metal", "iron wi wrought_iron fonte fundicion ghisa guss ferro_fundido fofo"),
    "steel": (
        "metal",
        "steel st stl sp ms mscl ss wsp gi gip gs gsp gal galv galvanized galvanised "
        "galvanized_iron galvanised_iron stainless acier acero acciaio stahl staal",
    ),
    "copper": ("metal", "copper cu cop copp cuivre cobre kupfer"),
    "metal": ("", "metal metallic"),
    "asbestos cement": (
        "",
        "ac acp asb asbestos asbestos_cement transite fc az fibre_cement fiber_cement amiante "
        "fibrocemento amianto asbestzement faserzement eternit asbestos_concrete",
    ),
    "concrete": (
        "",
        "concrete conc con pccp ccp rcp rccp rc cpp psc pcp bwp lcp ecp sscp beton hormigon",
    ),
    "clay": ("", "clay vc vcp vitrified"),
    "pvc": (
        "plastic",
        "pvc upvc pvcu mpvc pvcm opvc pvco mopvc cpvc pvcf fpvc pvcb c900 c905 c909 polyvinyl "
        "poly_vinyl bionax",
    ),
    "polyethylene": (
        "plastic",
        "pe hdpe mdpe ldpe hppe pehd peld pead pebd pex poly polyethylene polythene polietileno",
    ),
    "plastic": (
        "",
        "plastic pl pp abs grp frp prv cipp polypropylene polybutylene fiberglass fibreglass",
    ),
}
_BY_NAME = {name: material for material, (_, names) in _MATERIALS.items() for name in names.split()}
_BY_NAME |= {name.replace("_", ""): material for name, material in _BY_NAME.items()}
_DOUBTS = {"unknown", "unk", "unkn", "assumed", "non", "not"}
_WORD = re.compile(r"\bc[ -]?90[059]|[a-z]+")
_LONGEST_NAME = 3


@lru_cache(maxsize=4096)
def materials_in(text: str) -> tuple[str, ...]:
    """The materials that a cell such as `DI - DUCTILE IRON` or `PVC110-PN16` names.

    There are two in `CI lined with HDPE`, and none in what is not known.
    """
    plain = unaccented(text[:200].casefold())
    # D.I. and A/C are DI and AC.
    plain = re.sub(r"\b([a-z])[./](?=[a-z]\b)", r"\1", plain)
    words = [re.sub("[ -]", "", word) for word in _WORD.findall(plain)]
    if _DOUBTS.intersection(words):
        return ()
    found, at = [], 0
    while at < len(words):
        for size in range(_LONGEST_NAME, 0, -1):
            if material := _BY_NAME.get("_".join(words[at : at + size])):
                found.append(material)
                break
        at += size
    return tuple(dict.fromkeys(found))


def unaccented(text: str) -> str:
    signs = unicodedata.normalize("NFKD", text)
    return "".join(sign for sign in signs if not unicodedata.combining(sign))


def with_families(material: str) -> tuple[str, ...]:
    return material, *_MATERIALS[material][0].split()
