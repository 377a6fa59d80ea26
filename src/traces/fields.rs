//! The forms that a field of a workload file may take.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// An array, or a single value.
pub fn one_or_many<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    items(toml::Value::deserialize(deserializer)?)
}

/// An array, a single value, or a string with commas as on the command line.
pub fn list<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<Vec<T>, D::Error> {
    items(match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => Vec::from_iter(text.split(',')).into(),
        other => other,
    })
}

fn items<'de, T: Deserialize<'de>, E: de::Error>(value: toml::Value) -> Result<Vec<T>, E> {
    let values = match value {
        toml::Value::Array(values) if values.is_empty() => return Err(E::custom("the list is empty")),
        toml::Value::Array(values) => values,
        single => vec![single],
    };
    values
        .into_iter()
        .map(|value| value.try_into().map_err(|error: toml::de::Error| E::custom(error.message())))
        .collect()
}

pub fn text_or_number<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    match toml::Value::deserialize(deserializer)? {
        toml::Value::String(name) => Ok(Some(name)),
        toml::Value::Integer(number) => Ok(Some(number.to_string())),
        toml::Value::Float(number) => Ok(Some(number.to_string())),
        _ => Err(de::Error::custom("expected text or a number")),
    }
}

/// A column, or an array of them, as `--column` takes it.
pub(crate) fn column_list<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    let columns = one_or_many::<D, toml::Value>(deserializer)?.into_iter().map(text_or_number);
    let columns: Vec<_> =
        columns.collect::<Result<_, _>>().map_err(|error| de::Error::custom(error.message()))?;
    Ok(Some(Vec::from_iter(columns.into_iter().flatten()).join(",")))
}

/// One value without brackets, as version 0.1 wrote it: the text names a result folder's sweep.
pub fn one_alone<S: Serializer, T: Serialize>(values: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    if let [only] = values { only.serialize(serializer) } else { values.serialize(serializer) }
}
