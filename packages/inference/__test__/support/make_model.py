"""Downloads SmolLM2 from its makers, and writes it in the format that llama.cpp reads.

llama.cpp's own converter needs PyTorch, which is many times the size of the model.

Usage: make_model.py NAME OUTPUT
"""

import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import urlopen

import gguf
import numpy as np

FILES = ["config.json", "tokenizer.json", "tokenizer_config.json", "model.safetensors"]


def download(name: str, folder: Path) -> None:
    for file in FILES:
        with urlopen(f"https://huggingface.co/{name}/resolve/main/{file}", timeout=300) as response:
            with open(folder / file, "wb") as copy:
                shutil.copyfileobj(response, copy)


def add_shape(writer: gguf.GGUFWriter, config: dict) -> None:
    writer.add_block_count(config["num_hidden_layers"])
    writer.add_context_length(config["max_position_embeddings"])
    writer.add_embedding_length(config["hidden_size"])
    writer.add_feed_forward_length(config["intermediate_size"])
    writer.add_head_count(config["num_attention_heads"])
    writer.add_head_count_kv(config["num_key_value_heads"])
    writer.add_layer_norm_rms_eps(config["rms_norm_eps"])
    writer.add_rope_freq_base(config["rope_theta"])


def add_tokenizer(writer: gguf.GGUFWriter, folder: Path) -> None:
    tokenizer = json.loads((folder / "tokenizer.json").read_bytes())
    numbers = tokenizer["model"]["vocab"]
    tokens = sorted(numbers, key=numbers.get)
    special = {token["content"] for token in tokenizer["added_tokens"]}
    writer.add_tokenizer_model("gpt2")
    writer.add_tokenizer_pre("smollm")
    writer.add_token_list(tokens)
    writer.add_token_types([gguf.TokenType.CONTROL if it in special else gguf.TokenType.NORMAL for it in tokens])
    gguf.SpecialVocab(folder, load_merges=True).add_to_gguf(writer)


def add_weights(writer: gguf.GGUFWriter, folder: Path, config: dict) -> None:
    names = gguf.get_tensor_name_map(gguf.MODEL_ARCH.LLAMA, config["num_hidden_layers"])
    head_size = config["hidden_size"] // config["num_attention_heads"]
    with gguf.utility.SafetensorsLocal(folder / "model.safetensors") as tensors:
        for name, tensor in tensors.items():
            weights = gguf.dequantize(tensor.mmap_bytes(), gguf.GGMLQuantizationType.BF16).reshape(tensor.shape)
            if name.endswith(("q_proj.weight", "k_proj.weight")):
                # To encode a position, llama.cpp rotates neighbouring rows, and not a head's two halves.
                weights = weights.reshape(-1, 2, head_size // 2, tensor.shape[1]).swapaxes(1, 2)
            precision = np.float32 if len(tensor.shape) == 1 else np.float16
            target = names.get_name(name, try_suffixes=[".weight"])
            writer.add_tensor(target, weights.reshape(tensor.shape).astype(precision))


def make_model(name: str, output: str) -> None:
    writer = gguf.GGUFWriter(output, "llama")
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        download(name, folder)
        config = json.loads((folder / "config.json").read_bytes())
        add_shape(writer, config)
        add_tokenizer(writer, folder)
        add_weights(writer, folder, config)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()


make_model(*sys.argv[1:])
