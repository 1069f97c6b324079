# The paper's Lemma 2: both objectives are multimodal, yet SEMO finds the front.
type: lemma2
n: 50
ell: 10
