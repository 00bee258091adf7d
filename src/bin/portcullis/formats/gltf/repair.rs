//! Mends JSON that is not quite glTF, where that moves no geometry.

use serde_json::{Value, json};

/// Members that we never read, wherever they are.
const UNREAD: [&str; 11] = [
    "animations",
    "copyright",
    "emissiveFactor",
    "emissiveTexture",
    "generator",
    "max",
    "metallicRoughnessTexture",
    "min",
    "normalTexture",
    "occlusionTexture",
    "target",
];

/// Stands for a number of a node's transform that is `null`, as JavaScript writes NaN.
pub const NOT_A_NUMBER: f32 = f32::MAX;

/// Python and JavaScript print numbers that are not finite as words, which JSON lacks. Returns the text with `null` for
/// each, if it has any.
pub fn without_non_finite(json: &str) -> Option<String> {
    let (mut mended, mut copied, mut in_string, mut escaped) = (String::new(), 0, false, false);
    for (at, byte) in json.bytes().enumerate() {
        if in_string {
            (in_string, escaped) = (escaped || byte != b'"', !escaped && byte == b'\\');
        } else if byte == b'"' {
            in_string = true;
        } else if at >= copied
            && let Some(word) =
                ["NaN", "Infinity", "-Infinity"].iter().find(|word| json.as_bytes()[at..].starts_with(word.as_bytes()))
        {
            mended.extend([&json[copied..at], "null"]);
            copied = at + word.len();
        }
    }
    (copied > 0).then(|| mended + &json[copied..])
}

pub fn repair(root: &mut Value) {
    tidy(root);
    let Some(root) = root.as_object_mut() else { return };
    root.insert("asset".into(), json!({"version": "2.0"}));
    for (array, member) in [("scenes", "nodes"), ("meshes", "primitives"), ("skins", "joints")] {
        let items = root.get_mut(array).and_then(Value::as_array_mut).into_iter().flatten();
        items.filter_map(Value::as_object_mut).for_each(|item| _ = item.entry(member).or_insert(json!([])));
    }
    let nodes = root.get_mut("nodes").and_then(Value::as_array_mut).into_iter().flatten();
    for (key, numbers) in nodes.filter_map(Value::as_object_mut).flatten() {
        if ["matrix", "translation", "rotation", "scale"].contains(&key.as_str()) {
            let missing = numbers.as_array_mut().into_iter().flatten().filter(|number| number.is_null());
            missing.for_each(|number| *number = json!(NOT_A_NUMBER));
        }
    }
    let items = |array: &str| root.get(array).and_then(Value::as_array).cloned();
    // What holds geometry is replaced by something that fails if it is used.
    let stand_ins = [
        (
            "accessors",
            items("accessors").map(|items| {
                or_else::<gltf_json::Accessor>(items, json!({"componentType": 0, "count": 0, "type": "unknown"}))
            }),
        ),
        (
            "bufferViews",
            items("bufferViews")
                .map(|items| or_else::<gltf_json::buffer::View>(items, json!({"buffer": u32::MAX, "byteLength": 0}))),
        ),
        ("cameras", items("cameras").map(|items| or_else::<gltf_json::Camera>(items, json!({"type": "unknown"})))),
        ("images", items("images").map(|items| or_else::<gltf_json::Image>(items, json!({})))),
        ("samplers", items("samplers").map(|items| or_else::<gltf_json::texture::Sampler>(items, json!({})))),
        ("textures", items("textures").map(|items| or_else::<gltf_json::Texture>(items, json!({})))),
        (
            "materials",
            items("materials").map(|items| or_else::<gltf_json::Material>(items, json!({"alphaMode": "unknown"}))),
        ),
    ];
    root.extend(stand_ins.into_iter().filter_map(|(array, items)| Some((array.to_owned(), items?))));
}

/// The items, with a stand-in for each that is no `T`.
fn or_else<T: serde::de::DeserializeOwned>(items: Vec<Value>, stand_in: Value) -> Value {
    items.into_iter().map(|item| if T::deserialize(&item).is_ok() { item } else { stand_in.clone() }).collect()
}

fn tidy(value: &mut Value) {
    match value {
        Value::Array(elements) => elements.iter_mut().for_each(tidy),
        Value::Object(members) => {
            members.retain(|key, value| match key.as_str() {
                "name" => value.is_string(),
                "extensions" => value.is_object(),
                key => !value.is_null() && !UNREAD.contains(&key),
            });
            members.values_mut().for_each(tidy);
        }
        Value::Number(number) => {
            if let Some(whole) =
                number.as_f64().filter(|float| number.is_f64() && float.fract() == 0.0 && (0.0..1e15).contains(float))
            {
                *value = json!(whole as u64);
            }
        }
        _ => {}
    }
}
