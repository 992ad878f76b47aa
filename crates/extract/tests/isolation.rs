use semiont_disk::cancel::Cancel;
use semiont_extract::*;

fn main() {
    if std::env::var_os("CHILD").is_some() {
        serve();
    }
    let env = vec![("CHILD".into(), Some("1".into()))];
    let command = ChildCommand { program: std::env::current_exe().unwrap(), args: vec![], env };
    let pool = Pool::new(command, PoolOptions::default());
    let request =
        Request { input: Input::Bytes(b"a\r\nb"), media_type: "text/plain", category: Category::Text };
    assert_eq!(pool.extract(&request, &Cancel::default()).unwrap().text, "a\nb");
}
