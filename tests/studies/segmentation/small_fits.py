from fitted.cases import Case
from skewfield import classify_regions, segment
from skewfield.studies.segmentation.examples import farmland

FARM = farmland(1, 18).assign(synthetic=1)


def segmentation():
    return segment(FARM, "b*", pixels=("row", "col"), segments=4, starts=1)


def classified(fit):
    return classify_regions(fit, labels=FARM["cover"], training_share=0.2, repeats=2, blocks=2)


CASES = {
    "Segmentation": Case(segmentation, lambda fit: [fit.sites(), fit.groups(), fit.profiles(), classified(fit).scores]),
    "Classification": Case(lambda: classified(segmentation()), lambda result: [result.accuracy()]),
}
