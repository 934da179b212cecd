"""What a building's status, doubts and change mean, in words for a reader who has not seen the manual."""

from string import ascii_uppercase

from pcroof.building.result import BLOCK, FAILED, OK, SIMPLIFIED, Building
from pcroof.change.result import CHANGED, DEMOLISHED, NEW, OUTDATED, UNCHANGED, UNSCANNED

NO_DOUBTS, TO_CHECK, NO_MODEL = VERDICTS = "no doubts", "to check", "no model"
STATUSES = {
    SIMPLIFIED: "The full roof did not give a valid solid, so it was simplified. Small faces may be missing.",
    BLOCK: "The roof's shape could not be modelled, so the building is a block with a flat top.",
    FAILED: "No model could be made of this building.",
}
DOUBTS = {
    "poor fit": "Much of the scan lies off the model, so a dormer, a tower or a step may be missing.",
    "roof with no points under it": "Part of the roof has no scan points near it, so its shape there is a guess.",
    "roof points left outside": "Some of the roof's points lie outside the outline. A wing may be missing.",
    "may be terrain": "This may be a hillside, a ramp or a bridge, and not a building.",
    "may be vegetation": "This may be a hedge or a tree, and not a building.",
    "may be no building": "All or part of this may be something else, such as a lorry, a boat or a container.",
    "cut by the cloud's edge": "The scan ends here, so only a part of the building may be modelled.",
    "a tree hides part of the roof": "The roof was continued under a tree, where the scan did not see it.",
    "the scan passed through the roof": "Points lie below the roof, as they do under glass. They were left out.",
    "part of the roof gave few returns": "A dark or wet part gave few points, so its edges are less certain.",
    "ragged roof": "Many short edges run askew, so the model follows the scan's noise more than the building.",
    "could be another shape": "Several faces rest on a few points each, and another shape would fit them as well.",
    "guessed floor": "The scan shows no ground nearby, so heights above the floor and the volume are uncertain.",
    "roof not seen": "The radar saw no roof points, so the height is that of the facades.",
    "roof not level": "The roof's radar points are at several heights, and the block has only one.",
    "partly in radar shadow": "A higher building hides some of this one from the radar, so a part may be missing.",
    OUTDATED: "The building has changed, but the scan shows too little of it, so the earlier model stands.",
}
CHANGES = {
    NEW: "The earlier model does not have this building.",
    CHANGED: "The scan differs from the earlier model, so the building was modelled anew.",
    UNCHANGED: "The scan agrees with the earlier model, which is kept with its figures.",
    UNSCANNED: "The scan does not show enough of this building, so the earlier model is kept unchecked.",
    DEMOLISHED: "The scan no longer shows this building. It is drawn as it was, and is not in the new model.",
}


def doubts_of(building: Building) -> list[str]:
    """Split a building's `doubts` attribute into its phrases."""
    return [phrase.strip() for phrase in building.doubts.split(";")] if building.doubts else []


def explain_doubt(phrase: str) -> str:
    """Return a sentence or two on what a doubt means, or nothing for a phrase that is not pcroof's own."""
    if phrase.endswith(" side not seen"):
        return "The radar saw no facade on this side, so nothing confirms where the wall stands."
    return DOUBTS.get(phrase, "")


def verdict_of(building: Building) -> str:
    """Return one of VERDICTS. A building has no doubts only if its status is also `ok`."""
    if building.status == FAILED:
        return NO_MODEL
    return TO_CHECK if building.doubts or building.status != OK else NO_DOUBTS


def face_letter(index: int) -> str:
    """Return the name of the face with this index in `Building.faces`: A to Z, then AA, AB and so on."""
    rest, last = divmod(index, len(ascii_uppercase))
    return (face_letter(rest - 1) if rest else "") + ascii_uppercase[last]
