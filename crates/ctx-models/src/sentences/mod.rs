//! Sentence embeddings by Sentence-BERT (Reimers and Gurevych, 2019): the mean of BERT's tokens.

mod bert;

use std::path::{Path, PathBuf};

use burn::tensor::{Device, Tensor, TensorData};
use ctx_io::Limits;
use tokenizers::{Tokenizer, TruncationParams};

use self::bert::{Bert, BertConfig};
use crate::Error;
use crate::weights::{LazyTensor, StateDict, hub};

/// The model that judges gist.
pub const DEFAULT_MODEL: &str = "sentence-transformers/all-MiniLM-L6-v2";

/// Where that model's package cuts a sentence.
const MOST_TOKENS: usize = 256;
const TOKENS_IN_A_BATCH: usize = 2048;
/// Groups whose sentences are held as vectors at one time.
const GROUPS_AT_ONCE: usize = 2048;

/// A BERT model with its tokenizer.
#[derive(Debug)]
pub struct SentenceEncoder {
    tokenizer: Tokenizer,
    bert: Bert,
    device: Device,
}

impl SentenceEncoder {
    /// Loads a folder, or a repository on Hugging Face, that has `config.json`, `tokenizer.json`
    /// and `model.safetensors`. A download reports bytes done and their total.
    pub fn open(
        model: &str,
        device: &Device,
        limits: &Limits,
        progress: &mut dyn FnMut(u64, u64),
    ) -> Result<Self, Error> {
        let mut file = |name: &str| -> Result<PathBuf, Error> {
            if Path::new(model).is_dir() {
                return Ok(Path::new(model).join(name));
            }
            hub::fetch_file(model, name, progress).map_err(|cause| {
                let advice = "give a folder that holds the model as --sentence-model";
                Error::weights(
                    model,
                    format!("it is no folder, and cannot be downloaded ({cause}); {advice}"),
                )
            })
        };
        let path = file("config.json")?;
        let config: BertConfig = serde_json::from_str(&ctx_io::text::read(&path, limits)?)
            .map_err(|cause| {
                Error::weights(
                    path.display(),
                    format!("this is not a BERT's config: {cause}"),
                )
            })?;
        if (&*config.model_type, &*config.hidden_act) != ("bert", "gelu") {
            return Err(Error::weights(
                path.display(),
                "only BERT models with GELU can be run",
            ));
        }
        let bert = Bert::load(&config, &StateDict::open(file(hub::WEIGHTS)?)?, device)?;

        let (path, [words, positions]) = (file("tokenizer.json")?, bert.capacity());
        let unusable = |cause| Error::weights(path.display(), cause);
        let mut tokenizer =
            Tokenizer::from_bytes(ctx_io::text::read(&path, limits)?).map_err(unusable)?;
        let truncation = TruncationParams {
            max_length: MOST_TOKENS.min(positions),
            ..TruncationParams::default()
        };
        tokenizer
            .with_padding(None)
            .with_truncation(Some(truncation))
            .map_err(unusable)?;
        if tokenizer
            .get_vocab(true)
            .values()
            .any(|&token| token as usize >= words)
        {
            return Err(Error::weights(
                path.display(),
                "it has more tokens than the model",
            ));
        }
        let device = device.clone();
        Ok(Self {
            tokenizer,
            bert,
            device,
        })
    }

    /// A vector of length 1 for each sentence.
    pub fn embed(&self, sentences: &[&str]) -> Result<Vec<Vec<f32>>, Error> {
        let encoded = self.tokenizer.encode_batch_fast(sentences.to_vec(), true);
        let encoded =
            encoded.map_err(|cause| Error::Config(format!("cannot split a sentence: {cause}")))?;
        // Sentences of one length go together, so none is padded and attention needs no mask.
        let mut order = Vec::from_iter(0..encoded.len());
        order.sort_by_key(|&at| encoded[at].len());
        let mut vectors = vec![Vec::new(); encoded.len()];
        for equals in order.chunk_by(|&a, &b| encoded[a].len() == encoded[b].len()) {
            let length = encoded[equals[0]].len();
            for batch in equals.chunks(TOKENS_IN_A_BATCH.div_ceil(length.max(1))) {
                let ids = batch
                    .iter()
                    .flat_map(|&at| encoded[at].get_ids())
                    .map(|&id| id as i32);
                let ids = TensorData::new(Vec::from_iter(ids), [batch.len(), length]);
                let means = self
                    .bert
                    .forward(Tensor::from_data(ids, &self.device))
                    .mean_dim(1);
                let lengths = means.clone().square().sum_dim(2).sqrt().clamp_min(1e-12);
                let values = LazyTensor::from(means / lengths).values()?;
                for (&at, vector) in batch.iter().zip(values.chunks(values.len() / batch.len())) {
                    vectors[at] = vector.to_vec();
                }
            }
        }
        Ok(vectors)
    }

    /// The mean of each group's vectors, such as those of an image's captions.
    pub fn embed_groups(
        &self,
        groups: &[Vec<String>],
        progress: &dyn Fn(usize, usize),
    ) -> Result<Vec<Vec<f32>>, Error> {
        let mut means = Vec::new();
        for chunk in groups.chunks(GROUPS_AT_ONCE) {
            let sentences = Vec::from_iter(chunk.iter().flatten().map(String::as_str));
            let mut vectors = self.embed(&sentences)?.into_iter();
            for group in chunk {
                let mut mean = Vec::new();
                for vector in vectors.by_ref().take(group.len()) {
                    mean.resize(vector.len(), 0.0);
                    mean.iter_mut()
                        .zip(vector)
                        .for_each(|(sum, part)| *sum += part / group.len() as f32);
                }
                means.push(mean);
            }
            progress(means.len(), groups.len());
        }
        Ok(means)
    }
}
