"""Detectors: a signal goes in, change points come out."""

from cpdbench.component import Registry
from cpdbench.detectors.detector import Detector

DETECTORS: Registry[Detector] = Registry(
    __name__,
    attractor_network="attractor_network:AttractorNetwork",
    moving_mean="moving:MovingMean",
    moving_std="moving:MovingStd",
    permutation_entropy="permutation_entropy:PermutationEntropy",
    rmdm="rmdm:Rmdm",
    binseg="penalised:Binseg",
    pelt="penalised:Pelt",
    bayesian_blocks="penalised:BayesianBlocks",
    bcp="bcp:Bcp",
    bocd="bocd:Bocd",
    mbocd="bocd:Mbocd",
    wasserstein="wasserstein:Wasserstein",
    psdm="psdm:Psdm",
    correlation_dimension="nonlinear_measures:CorrelationDimension",
    kolmogorov_entropy="nonlinear_measures:KolmogorovEntropy",
    mutual_information="nonlinear_measures:MutualInformation",
    onsager_machlup="latent_indicators:OnsagerMachlup",
    sample_entropy="latent_indicators:SampleEntropy",
    transition_probability="latent_indicators:TransitionProbability",
    latent_std="latent_indicators:LatentStd",
    ruptures="ruptures:Ruptures",
    command="command:Command",
    always="null:Always",
    never="null:Never",
    random="null:Random",
    periodic="null:Periodic",
)
