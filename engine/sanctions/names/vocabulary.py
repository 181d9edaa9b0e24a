"""The common words of organisations' names, with their abbreviations and translations.

The classes are fixed rather than counted from the lists, so that a pair's score stays the same from run to run.
"""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _meanings(table: str) -> dict[str, str]:
    """Each line has a meaning, then its other spellings."""
    lines = [line.split() for line in table.strip().splitlines()]
    return {spelling: line[0] for line in lines for spelling in line}


LINKS = _words("of and for de del des di du da do fur und et y e ve i dlya")
"""What follows one of these still belongs to the name."""

BANK_FORMS = _words("akb kb cb ikb mab nko nco jsb jscb jscib cjsb cjscb ojscb pjscb")
"""Abbreviated legal forms that only a bank or another credit institution has."""

FILLERS = LINKS | BANK_FORMS | _words("the la le les der die das van von al el in pt sb")

LIGHT = _meanings("""
    bank banco banca banka banque banki bankasi bankas banku banken bnk bk bque banking masraf unhaeng yinhang
    group grp gruppe groupe grupo gruppo gruppa
    holding holdings hldg hldgs kholding
    branch branches br filial filiale sucursal succursale subesi niederlassung zweigniederlassung
    office offices
    head
    main
    representative
    subsidiary
""")
"""Often left out of a name."""

# A spelling that ends in * is a stem, which takes any ending.
GENERIC = _meanings("""
    agricultural agriculture agricole agricola selskokhozya*
    asset assets
    business biznes
    capital kapital
    central ctrl cent centrale tsentraln* markazi
    city
    commercial commerce comm coml comml comercial commerciale comercio kommerchesk* komertsiin* ticaret
    construction stroiteln*
    cooperative coop cooperativa cooperativo
    credit kredit credito kreditn*
    development dev devt desarrollo developpement razviti* kalkinma
    economic ekonomichesk*
    enterprise enterprises
    exchange
    exim
    export eksport
    express ekspress
    federal fed federaln*
    financial finance fin finl financiera financiere finans finansov*
    foreign exterior exterieur vneshn*
    fund fond fonds
    general generale
    global
    import
    industrial industry industries ind indl industriel industrielle industrialn* promyshlenn*
    insurance strakhov* seguros
    international intl int internacional internationale internazionale mezhdunarodn*
    invest
    investment investments inv invt inversiones investissement investitsionn* yatirim
    islamic
    leasing lizing
    management mgmt
    merchant merchants
    mortgage ipotechn* hipotecario
    national natl nat nacional nationale nazionale natsionaln*
    new
    organisation organization organizatsiya
    overseas
    people peoples narodn*
    popular populaire popolare
    post postal
    private
    reconstruction rekonstruktsi*
    regional regionaln*
    republic republican respublikansk*
    royal
    savings svgs sav saving sberegateln* epargne ahorro
    securities
    services svcs service
    standard standart
    state gosudarstvenn*
    trade trading trdg torgov*
    trust
    union
    united obedinenn*
    universal universaln*
    world
""")
"""Too common to tell one organisation from another on their own."""

SHORT_FORMS = {"bros": "brothers", "st": "saint"}

STREET_WORDS = _words("""
    street st str strasse road rd avenue ave av avenida boulevard blvd square sq lane rue calle ul ulitsa prospekt
    pereulok nab naberezhnaya box pobox floor building bldg tower plaza
""")

_UNITS = "one two three four five six seven eight nine ten eleven twelve"
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
NUMBERS = {word: str(value) for value, word in enumerate(_UNITS.split(), 1)}
NUMBERS |= {word: str(10 * value) for value, word in enumerate(_TENS.split(), 2)}
NUMBERS |= {"fourty": "40", "ii": "2", "iii": "3", "iv": "4"}

ORDINALS = _meanings("""
    first 1st pervy pervyi pervyy
    second 2nd
    third 3rd
""")
