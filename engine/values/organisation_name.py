"""The words of an organisation's name."""

import re

from anyascii import anyascii

_FORMS = """
ab ad ag ao aoot as asa bhd berhad bsc bv cjsb cjsc co company corp corporation cv dd doo ead eood fzc fzco fze gmbh
inc incorporated js jsb jsc jscb kg kgaa kk ksc llc llp lp limited ltd ltda mbh nv oao ojsc ooo oy oyj pao pjsc plc
psc pte pty pvt qsc sa sab sae sal saog sarl sas sdn se sia spa sro srl tas tbk too tov wll zao zrt
cjscb jscib kft kscp nyrt ojscb ood ou pcl pjscb pjs qpsc saa saca sak saoc sau uab vat zat
"""
LEGAL_FORMS = frozenset(_FORMS.split())

_LONG_FORMS = re.compile(
    r"\b(?:(?:(?:open|closed|public|private|non public) )?jo\w{2,3} stock(?: (?:com\w*|co|corp\w*))?"
    r"|(?:public|private) (?:limited|ltd|company)|limited liability(?: (?:company|co|partnership))?"
    r"|(?:(?:otkr|zakr|publich|nepublich)\w+ )?ak\w{1,2}ionern\w+ (?:obs\w+|tovar\w+)|obs\w+ s ogranich\w+ otvet\w+"
    r"|gesellschaft mit beschra\w+ haftung|socie\w+ (?:anonim[ae]|anonyme|limitada|per azioni)|anonim sirketi"
    r"|societe a responsabilite limitee|(?:naamloze|besloten) vennootschap|sp z ?o ?o|spolka akcyjna|de cv"
    r"|societatea (?:cu raspundere limitata|pe actiuni)|socie\w+ (?:de|a) responsabil\w+ limit\w+|limited sirketi"
    r"|tovar\w+ z obmezh\w+ vidpov\w+|akciju sabiedriba|akciova spolecnost|sendirian berhad"
    r"|(?:(?:zakry|adkry)t\w+ )?akts\w+nern\w+ tavar\w+|ak\w{1,2}ionern\w+(?= (?:kom\w+ )?bank)|joint venture"
    r"|uzdaroji akcine bendrove|akcine bendrove|aktsiaselts|osakeyhtio|akcionarsko drustvo|national association"
    r"|free zone (?:company|establishment)|kabushiki (?:kaisha|gaisha)|aktie(?:ngesel|bolag|selskab)\w*)\b"
)
_GLUED_FORM = re.compile(r"(?<=[a-z]{3})(?=(?:AG|SA|NV|AB|Ltd|LLC|Inc|GmbH|PLC|JSC)\b)")
_DOTTED = re.compile(r"\b[a-z](?:\.[a-z]\b)+")
_SPELT_OUT = re.compile(r"\b[a-z](?: [a-z]\b)+")

_LATIN_TWINS = "ABCEHKMOPTXaceopxy"
_CYRILLIC_TWINS = "АВСЕНКМОРТХасеорху"
_TO_CYRILLIC = str.maketrans(_LATIN_TWINS, _CYRILLIC_TWINS)
_TO_LATIN = str.maketrans(_CYRILLIC_TWINS, _LATIN_TWINS)
# Ukrainian and Serbian letters, Greek ones, and the small Cyrillic ones that look like small capitals.
_MORE_TO_LATIN = str.maketrans("ІіЅѕЈјУԁһԛԝΑΒΕΖΗΙΚΜΝΟΡΤΥΧαικνορυχкмтвнոօ", "IiSsJjYdhqwABEZHIKMNOPTYXaikvopuxkmtbhno")


def with_latin_twins(name: str) -> str:
    """Reads each word whose letters all look like Latin ones as those.

    >>> with_latin_twins("ΖΕΝDΑ ВАNК Банк")
    'ZENDA BANK Банк'
    """

    def as_latin(word: re.Match[str]) -> str:
        latin = word[0].translate(_TO_LATIN).translate(_MORE_TO_LATIN)
        return word[0] if re.search("[Ͱ-֏]", latin) else latin

    return name if name.isascii() else re.sub(r"\w+", as_latin, name)


def in_latin(name: str) -> str:
    """Returns the text in ASCII. A letter typed in the wrong alphabet is read as the one that it looks like.

    >>> in_latin("ЗEБPА"), in_latin("ZЕBRА")
    ('ZEBRA', 'ZEBRA')
    """
    if name.isascii():
        return name
    return anyascii(re.sub(r"\w+", lambda word: _in_one_alphabet(word[0]), name))


def _in_one_alphabet(word: str) -> str:
    latin = re.findall("[A-Za-z]", word)
    if not latin:
        return word
    if not re.search("[Ѐ-ӿ]", word.translate(_TO_LATIN)):
        return word.translate(_TO_LATIN)
    if all(letter in _LATIN_TWINS for letter in latin):
        return word.translate(_TO_CYRILLIC)
    return word


def split_name(name: str) -> tuple[list[str], frozenset[str]]:
    """Returns the words that tell an organisation apart, in plain lower-case letters, and its legal forms.

    >>> split_name("Open Joint-Stock Company «Альфа-Банк»")[0], split_name("Crédit Zed S.A.")
    (['alfa', 'bank'], (['credit', 'zed'], frozenset({'sa'})))
    """
    text = _GLUED_FORM.sub(" ", in_latin(name)).lower().replace("&", " and ")
    text = _DOTTED.sub(lambda letters: letters[0].replace(".", "") + " ", text)
    text = " ".join(re.findall("[a-z0-9]+", re.sub("['`]", "", text)))
    text = _SPELT_OUT.sub(lambda letters: letters[0].replace(" ", ""), _LONG_FORMS.sub(" ", text))
    words = text.replace("united states", "us").replace("united kingdom", "uk").split()
    return [word for word in words if word not in LEGAL_FORMS], LEGAL_FORMS.intersection(words)
