//! Every subcommand, flag and JSON field.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::pinned;
use crate::support::Folder;

#[test]
fn no_flag_has_gone_or_changed() {
    let (folder, mut present) = (Folder::new(), BTreeSet::new());
    for command in ["", "view", "info", "cull", "bench", "render", "report", "export"] {
        let help = folder.run(&format!("{command} -h")).0;
        // An entry begins with a line that is indented a little, and its description may run on below.
        for entry in help.replace("\n       ", " ").lines().filter_map(|line| line.strip_prefix("  ")) {
            let name = format!("portcullis {command} {}", entry.trim().split("  ").next().unwrap());
            let note = |title: &str| entry.split_once(title).and_then(|(_, rest)| Some(rest.split_once(']')?.0));
            let values = note("[possible values: ").into_iter().flat_map(|values| values.split(", "));
            present.extend(values.map(|value| format!("{name} = {value}")));
            present.extend(
                note("[default: ").filter(|value| !value.contains(' ')).map(|value| format!("{name} is {value}")),
            );
            present.insert(name);
        }
    }
    pinned::check("flags.txt", present);
}

fn list_fields(path: &str, value: &Value, fields: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(members) => {
            return members.iter().for_each(|(key, value)| list_fields(&format!("{path}.{key}"), value, fields));
        }
        Value::Array(elements) => {
            return elements.iter().for_each(|value| list_fields(&format!("{path}[]"), value, fields));
        }
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Bool(_) => "boolean",
        Value::Null => "null",
    };
    fields.insert(format!("{path}: {kind}"));
}

#[test]
fn no_json_field_has_gone_or_changed() {
    let (folder, mut present) = (Folder::new(), BTreeSet::new());
    for (command, flags) in [
        ("info", ""),
        ("cull", "--shadows on"),
        ("report", ""),
        ("bench", "--details --moving --walk --lights --meshes --boxes --triangle-budget 1000"),
    ] {
        list_fields(command, &folder.json(&format!("{command} yard.obj --resolution 64x36 {flags}")), &mut present);
    }
    pinned::check("json.txt", present);
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_no_json_field_of_the_rendering_benchmark_has_gone_or_changed() {
    let mut present = BTreeSet::new();
    list_fields("bench.gpu", &Folder::new().json("bench yard.obj --resolution 64x36 --gpu")["gpu"], &mut present);
    pinned::check("json-gpu.txt", present);
}
